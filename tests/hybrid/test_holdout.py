import numpy as np
import pytest

import hybrid
from maintenance.model.evaluation import totals


def test_the_parts_share_out_each_periods_scenarios(medium):
    seen, unseen = medium.split_scenarios(0.25, seed=3)
    assert (unseen.scenarios == np.round(medium.scenarios / 4)).all()
    starts = medium.duration.argmax(axis=1)
    sums = [
        [row[:count] for row, count in zip(totals(each, starts)[0], each.scenarios)]
        for each in (medium, seen, unseen)
    ]
    assert all(sorted(whole) == sorted([*first, *second]) for whole, first, second in zip(*sums))
    result = hybrid.solve(unseen, iterations=3, workers=1)
    assert unseen.start_cost[range(40), unseen.to_starts(result.schedule)].sum() == pytest.approx(
        result.evaluation.mean_risk / 2
    )
    assert (medium.split_scenarios(0.25, 3)[1].risks == unseen.risks).all()
    assert (medium.split_scenarios(0.25, 4)[1].risks != unseen.risks).any()


@pytest.mark.parametrize("share", [0, 1, 25, -0.1, None])
def test_a_share_is_between_0_and_1(medium, share):
    with pytest.raises(hybrid.InputError, match="share: must be"):
        medium.split_scenarios(share)


def test_a_single_scenario_cannot_be_held_out():
    builder = hybrid.Builder(2)
    builder.add_intervention("a", 1, 1)
    with pytest.raises(hybrid.InputError, match="single scenario"):
        builder.build().split_scenarios(0.5)


def test_solve_reports_both(cli, medium, medium_file):
    found = cli("solve", medium_file, "--holdout", 0.3, "-s", 2, "--iterations", 3, "--json").json
    for label, part in zip(("seen", "unseen"), medium.split_scenarios(0.3, 2)):
        scored, shown = hybrid.evaluate(part, found["schedule"]), found["holdout"][label]
        assert (shown["mean_risk"], shown["expected_excess"]) == (scored.mean_risk, scored.expected_excess)
    assert found["objective"] == found["holdout"]["seen"]["objective"] and "held out" in found["conditions"]
    assert "unseen" in cli("solve", medium_file, "--holdout", 0.3, "--iterations", 1).out
