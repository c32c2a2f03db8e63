from pathlib import Path

import pytest

import hybrid
from hybrid import InputError, Params

TEXT = '# réglage\npreset = "paper"\ndepth = 0.3\ndestroy = ["rnd", "TIME"]\ntwo_shift_limit = 4.0\n'


def load(content):
    Path("config.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return Params.load("config.toml")


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "cp1252")),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("paper", "PAPER"),
        TEXT.replace("0.3", '"0.3"'),
    ],
)
def test_ordinary_forms(content):
    assert load(content) == Params.preset("paper", depth=0.3, destroy=["RND", "TIME"], two_shift_limit=4)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("detph = 0.3", "unknown key 'detph'; did you mean 'depth'"),
        ('repair = ["REGRT"]', "repair: unknown operator 'REGRT'; did you mean 'REGRET'"),
        ('preset = "papr"', "did you mean 'paper'"),
        ('name = "mine"', "unknown key 'name'"),
        ("depth = 7", "depth: must be between 0 and 1"),
        ("depth = nan", "depth: must be between"),
        ("burst = 1.5", "burst: must be a whole number"),
        ("anneal = 3", "anneal: must be true or false"),
        ("destroy = []", "needs at least one"),
        ("reward_other = 99", "the rewards must"),
        ("depth = 0,3", "not valid TOML: .*line 1"),
        ("preset = “paper”", "not valid TOML: .*line 1, column 10"),
        ("", "the file is empty"),
        ("version = 3", "reads versions 1 and 2"),
    ],
)
def test_faults(content, message):
    with pytest.raises(InputError, match=f"^config.toml: .*{message}"):
        load(content)


@pytest.mark.parametrize("params", [Params(), Params.preset("paper", milp_window=7)])
def test_round_trip(params):
    params.save("saved.toml")
    assert Params.load("saved.toml") == params


def test_auto_means_in_python_what_it_means_in_a_file():
    assert Params.preset("paper", milp_window="auto").milp_window is None


@pytest.mark.parametrize("select", ["random", "roulette", lambda count: None])
def test_a_decay_that_select_would_ignore_is_an_error(select):
    with pytest.raises(hybrid.InputError, match=r"decay: .*roulette\(decay=0.5\)"):
        hybrid.Params(select=select, decay=0.5)


@pytest.mark.parametrize(
    ("preset", "field"),
    [("default", "restart_ratio"), ("default", "gamma"), ("paper", "hot"), ("paper", "cycle")],
)
def test_a_setting_of_a_part_that_does_not_run_gets_a_warning(tiny, preset, field):
    result = hybrid.solve(tiny, iterations=1, workers=1, params=hybrid.Params.preset(preset, **{field: 7}))
    assert [text.partition(",")[0] for text in result.warnings] == [f"{field}: no effect"]
