import importlib
import os
import subprocess
import sys
import threading
import uuid
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import hybrid
from hybrid.experiments import campaign, runs
from hybrid.experiments.digests import params_digest, warn_of_blind_spots

PREAMBLE = "import functools, numba, numpy as np, pandas as pd\n"
OP = "def op(s, n, rng): "
CALL = "  def __call__(self, s, n, rng): s.remove(self.k)\nop = C()"
OPERATORS = {
    "a literal": OP + "s.remove(VALUE)",
    "a numpy integer in a partial": "op = functools.partial(lambda s, n, r, k: k, k=np.int64(VALUE))",
    "a global in a comprehension": f"K = VALUE\n{OP}[s.remove(K) for _ in range(n)]",
    "a global in an inner lambda": f"K = VALUE\n{OP}s.remove((lambda: K)())",
    "a keyword-only default": "def op(s, n, rng, *, k=VALUE): s.remove(k)",
    "a closure's array": "op = (lambda a: lambda s, n, rng: s.remove(a[0]))(np.array([VALUE]))",
    "a helper's helper": f"def g(): return VALUE\ndef f(): return g()\n{OP}s.remove(f())",
    "a recursive helper": f"def f(n): return f(n - 1) if n else VALUE\n{OP}s.remove(f(n))",
    "a cached helper": f"@functools.cache\ndef f(): return VALUE\n{OP}s.remove(f())",
    "a compiled helper": f"@numba.njit\ndef f(): return VALUE\n{OP}s.remove(f())",
    "a nested dict": f"D = dict(a=[dict(b=VALUE)])\n{OP}s.remove(D['a'][0]['b'])",
    "a set": f"S = set([5, VALUE])\n{OP}s.remove(len(S))",
    "a DataFrame": f"F = pd.DataFrame(dict(k=[VALUE], n=['a']))\n{OP}s.remove(F.k[0])",
    "an object's attribute": f"class C:\n{CALL}\nop.k = np.int8(VALUE)",
    "a base class of a method": f"class B: k = VALUE\nclass C(B):\n{CALL}.__call__",
    "a property": f"class C:\n  k = property(lambda _: VALUE)\n{CALL}",
}


def params_of(source, value):
    cell = {"__name__": "__main__"}
    exec(compile(PREAMBLE + source.replace("VALUE", str(value)), f"{uuid.uuid4()}.py", "exec"), cell)
    return hybrid.Params(destroy=[cell["op"]])


@pytest.mark.parametrize("source", OPERATORS.values(), ids=OPERATORS)
def test_an_edit_is_seen_and_the_same_code_is_known_again(source):
    first, again, edited = (params_digest(params_of(source, value)) for value in (1, 1, 2))
    assert first == again != edited
    with warnings.catch_warnings(action="error"):
        warn_of_blind_spots(params_of(source, 1), "runs")


def test_another_process_has_the_same_digests():
    code = f"import runpy; m = runpy.run_path({__file__!r})\n"
    code += "print([m['params_digest'](m['params_of'](each, 1)) for each in m['OPERATORS'].values()])"
    env = os.environ | {"PYTHONHASHSEED": "7"}
    theirs = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True, check=True)
    assert theirs.stdout.strip() == str([params_digest(params_of(each, 1)) for each in OPERATORS.values()])


def test_a_constant_in_a_module_of_ones_own(tmp_path, monkeypatch):
    Path("my_settings.py").write_text("SIZE = 1")
    monkeypatch.syspath_prepend(tmp_path)
    params = params_of("import my_settings\ndef op(s, n, rng): s.remove(my_settings.SIZE)", 0)
    before = params_digest(params)
    importlib.import_module("my_settings").SIZE = 2
    assert params_digest(params) != before


@pytest.mark.parametrize(
    ("source", "spot"),
    [
        ("def op(s, n, rng): s.remove(int(open('k.txt').read()))", "what op gets by open"),
        ("import os\ndef op(s, n, rng): s.remove(int(os.environ['K']))", "by environ"),
        ("def op(s, n, rng):\n  import mine\n  s.remove(mine.K)", "the module mine"),
    ],
)
def test_the_digest_says_where_it_cannot_tell(source, spot):
    with pytest.warns(hybrid.InputWarning, match=f"cannot tell.*{spot}"):
        warn_of_blind_spots(params_of(source, 0), "runs")


def remove_one(solution, count, rng, job, lock=None):
    solution.remove(job)


def bench(tiny, **held):
    pending = []
    design = {"mine": hybrid.Params.preset("paper", destroy=[partial(remove_one, **held)])}
    hybrid.bench(
        [tiny], design, folder="out", seeds=1, iterations=1, on_progress=lambda *at: pending.append(at)
    )
    return pending[0][0] == 0


@pytest.fixture
def in_this_process(monkeypatch):
    monkeypatch.setattr(
        campaign, "on_cluster", lambda tasks, *_: ((at, runs.perform(task)) for at, task in tasks.items())
    )


@pytest.mark.usefixtures("in_this_process")
def test_bench_runs_again_only_after_an_edit(tiny):
    assert [bench(tiny, job=np.int64(job)) for job in (0, 0, 1)] == [True, False, True]
    assert bench(tiny, job=0, lock=threading.Lock())
    assert bench(tiny, job=0, lock=threading.Lock())  # what has no pickle is never taken for unchanged
