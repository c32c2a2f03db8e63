import hybrid
from tests.support import SMALL


def test_paper_preset_is_section_5_2():
    params = hybrid.Params.preset("paper")
    numbers = params.two_shift_limit, params.depth, params.restart_ratio, params.decay
    assert numbers == (6, 0.62, 89.57, 0.74)
    assert (params.reward_best, params.reward_better, params.reward_other) == (72.96, 53.83, 6.92)
    assert params.beta_under == params.beta_over == params.gamma == 1000
    assert params.construction == "HRD"
    assert set(params.repair) == {"MU", "RND", "SH1", "SH2", "ME", "LRD2"}
    assert set(params.destroy) == {"ME", "CH", "SH", "LN", "LRD", "LEX", "MEX", "LU"}
    result = hybrid.solve(hybrid.from_dict(SMALL), iterations=30, params=params, workers=1)
    assert {row.name for row in result.operators if row.kind == "local_search"} == {"1SH", "2SH-R", "2SH-E"}


def test_the_default_calls_every_operator_of_the_paper(medium):
    result = hybrid.solve(medium, iterations=400, milp_window=0, workers=1)
    called = {(row.kind, row.name) for row in result.operators if row.calls}
    paper = {
        "destroy": "RND CH ME LRD HRD SH LN LEX MEX LU MU",
        "repair": "RND CH ME LRD1 LRD2 HRD SH1 SH2 LN1 LN2 LEX MEX LU MU",
        "local_search": "1SH 2SH-R 2SH-E",
    }
    assert called >= {(kind, name) for kind, names in paper.items() for name in names.split()}
