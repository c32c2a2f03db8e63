import math
import shutil
import subprocess
import warnings
from pathlib import Path

import pytest

import hybrid
from hybrid.experiments import campaign, runs
from hybrid.experiments.records import Run
from hybrid.plotting import plot_gaps, plot_progress
from tests.support import ROOT

PAPER = {"paper": hybrid.Params.preset("paper")}
pytestmark = pytest.mark.filterwarnings("ignore:with . seed")


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    monkeypatch.setattr(
        campaign, "on_cluster", lambda tasks, *_: ((at, runs.perform(task)) for at, task in tasks.items())
    )


def bench(instances, configurations=PAPER, seeds=2, **more):
    return hybrid.bench(instances, configurations, folder="out", seeds=seeds, iterations=3, **more)


def test_references_and_another_solver(tiny):
    experiment = bench([tiny], references={"tiny": 500}, others={"theirs": {"tiny": [550, math.inf, 600]}})
    assert experiment.rows()[1].cells() == [
        "tiny",
        "theirs",
        "500.0000",
        "given",
        "100.00",
        "150.00 ± 70.71",
        "2/3",
    ]
    assert [(test.first, test.second) for test in experiment.tests()] == [("paper", "theirs")]


@pytest.mark.parametrize(
    "text",
    [
        "solver,instance,objective\ntheirs,tiny,550.5\ntheirs,tiny,inf\ntheirs,other,1\n",
        "\ufeffObjective;Note;Instance;Solver\r\n550,5;;tiny;theirs\r\ninfeasible;late;tiny;theirs\r\n;;;\r\n",
        'Their runs\n\nsolver\tinstance\tobjective\n"theirs"\ttiny \t5.505e2\ntheirs\ttiny\tInf',
    ],
)
def test_from_files(cli, text):
    Path("others.csv").write_text(text, encoding="utf-8", newline="")
    Path("best.csv").write_text("instance,objective\ntiny,500\n")
    flags = "--preset paper --iterations 9 --seeds 1 -o out --references best.csv --others others.csv"
    outcome = cli("bench", ROOT / "instances" / "tiny.json", *flags.split())
    assert outcome.status == 0, "another solver's infeasible run is not our failure"
    assert outcome.out.splitlines()[2].split() == [
        "tiny",
        "theirs",
        "500.0000",
        "given",
        "101.00",
        "101.00",
        "1/2",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance,best\ntiny,1", "best.csv: it needs a header with each of these once: instance, objective"),
        ("instance,objective\ntiny,", "best.csv: line 2: its objective is empty"),
        ("instance,objective\ntiny,550,5", "line 2: it has more cells than the header"),
        ("instance,objective\ntiny,n/a", "line 2: expected a number"),
        ("instance,objective\ntiny,1\ntiny,2", "line 3: tiny has another objective further up"),
    ],
)
def test_a_bad_file_is_refused_before_any_run(tiny, text, message):
    Path("best.csv").write_text(text)
    with pytest.raises(hybrid.InputError, match=message):
        bench([tiny], references="best.csv")
    assert not Path("out").exists()


def test_what_is_missing_or_clashes(tiny):
    with pytest.warns(hybrid.InputWarning, match="theirs has no objective for tiny"):
        assert len(bench([tiny], others={"theirs": {"Tiny": 1}}).rows()) == 1
    with pytest.raises(hybrid.InputError, match="paper is also the name of a configuration"):
        bench([tiny], others={"paper": {"tiny": 1}})
    with pytest.raises(hybrid.InputError, match="references: tiny: "):
        bench([tiny], references={"tiny": math.nan})


def test_the_frame_has_the_counts(long_jobs):
    designs = PAPER | {"windows": hybrid.Params.preset("paper", milp_window=5)}
    for _ in ("run", "resumed"):
        frame = bench([long_jobs], designs, seeds=1).to_frame()
        result = hybrid.Result.load(next(Path("out/runs").glob("*windows*")))
        assert frame.iterations.tolist() == frame.steps.tolist() == [3, 3]
        assert frame.windows.tolist() == [0, len(result.windows)] and result.windows


@pytest.mark.parametrize(("instances", "needed"), [(1, 4), (2, 5), (7, 6)])
def test_too_few_seeds_are_told_before_any_run(tiny, monkeypatch, instances, needed):
    designs = PAPER | {"other": hybrid.Params.preset("paper", depth=0.1)}
    with warnings.catch_warnings(action="error"):
        with pytest.raises(hybrid.InputWarning, match=f"{needed} seeds would do"):
            bench([tiny] * instances, designs, seeds=needed - 1)
        assert not Path("out").exists()
        bench([tiny] * instances, designs, seeds=needed)


def awkward():
    objectives = {"_old": [1, 2, 3, 4, 5], "*β=2 & [x]%": [0.5, math.inf, math.inf], "é": [math.inf] * 5}
    return hybrid.Experiment(
        [
            Run("*A_1", label, seed, 100 + value, value < math.inf, 1.0)
            for label, values in objectives.items()
            for seed, value in enumerate(values)
        ]
    )


def test_the_latex_has_words_for_infinities_and_marks_the_best():
    latex = awkward().latex()
    assert "inf " not in latex and "hline" not in latex and "second infeasible" in latex
    old, mostly_infeasible = latex.split(r"\midrule")[1].strip().splitlines()[:2]
    assert old.count("textbf") == mostly_infeasible.count("textbf") == 1
    assert r"\textbf{0.00}" in mostly_infeasible and r"\textbf{24.88" in old


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_compiles():
    body = r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{table}\end{document}"
    Path("table.tex").write_text(awkward().latex(), encoding="utf-8")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", body], capture_output=True, text=True, errors="replace"
    )
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("count", [11, 25])
@pytest.mark.parametrize("plot", [plot_gaps, plot_progress])
def test_all_configurations_are_told_apart(tiny, plot, count):
    labels = ["_old", *(f"a name that is long, number {number}, and so is cut" for number in range(1, count))]
    result = hybrid.solve(tiny, iterations=3, preset="paper", workers=1)
    all_runs = [Run("tiny", label, 1, result.objective, True, 1.0) for label in labels]
    box = plot(hybrid.Experiment(all_runs, {}, {run[:3]: result.history for run in all_runs})).get_legend()
    assert [text.get_text() for text in box.get_texts()] == labels
    assert len({handle.get_color() for handle in box.legend_handles}) == count
