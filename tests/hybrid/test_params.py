from pathlib import Path

import pytest

from hybrid import InputError, Params

TEXT = '# réglage\npreset = "paper"\ndepth = 0.3\ndestroy = ["rnd", "TIME"]\ntwo_shift_limit = 4.0\n'


def load(content):
    Path("config.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return Params.load("config.toml")


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace('"paper"', "“paper”").replace(" = ", "\xa0=\xa0"),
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
