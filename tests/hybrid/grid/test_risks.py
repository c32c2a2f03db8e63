"""The risks and the joint check against pandapower's power flow, and grids and profiles that are amiss."""

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import hybrid
from hybrid import grid
from tests.hybrid.grid import cases

pytestmark = pytest.mark.filterwarnings("error::hybrid.InputWarning", "ignore::DeprecationWarning")

HOURS = pd.date_range("2027-01-04", periods=48, freq="h")


@pytest.mark.parametrize("case", [cases.with_switches, cases.with_a_radial_branch, cases.with_two_slacks])
def test_they_equal_those_of_the_power_flow(case):
    net, outages = case()
    profiles = cases.profiles_for(net, pd.date_range("2027-01-04", periods=110, freq="10min"))
    risks = grid.outage_risks(net, profiles, outages)
    instance = grid.make_instance(cases.jobs(outages, periods=1), net, profiles, outages)
    check = grid.joint_check(instance, dict.fromkeys(outages, 1), net, profiles)
    together = [element for elements in outages.values() for element in elements]
    for row in (7, 109):
        *singles, joint = cases.risks_by_power_flow(net, profiles, row, [*outages.values(), together])
        assert np.count_nonzero(singles) >= 2 and joint > 0
        assert risks.iloc[row].tolist() == pytest.approx(singles, abs=1e-6)
        assert check.risks.iloc[row].tolist() == pytest.approx([sum(singles), joint], abs=1e-6)
    assert hybrid.evaluate(instance, check.schedule).objective == pytest.approx(
        check.summed_objective, abs=2e-3
    )


@pytest.fixture
def net():
    return cases.with_two_slacks()[0]


def risks(net, profiles=None, elements=(("line", 1),)):
    return grid.outage_risks(net, profiles or cases.profiles_for(net, HOURS), {"A": elements})["A"]


def refuses(cause):
    return pytest.raises(hybrid.InputError, match=cause)


def test_ways_to_name_elements(net):
    net.line["name"] = [f"Line {index + 1}" if index < 5 else f"Tie, {index}" for index in net.line.index]
    expected = risks(net, elements=[("line", 5), ("line", 7)])
    for elements in ("line 5; line7", ["Tie, 5", "line #7"], [("line", "Tie, 5"), ("line", np.int64(7))]):
        assert risks(net, elements=elements).equals(expected)
    assert risks(net, elements="Tie, 5").equals(risks(net, elements=("line", 5)))


@pytest.mark.parametrize(
    ("elements", "cause"),
    [
        ([("line", 99)], "the grid has no line 99; the indices run from 0 to 9"),
        ("cable 3", "the grid has no element 'cable 3'"),
        ("gen 0", "we do not model the outage of a gen"),
        ("Line 2", "write 'line #1' or 'line #2'"),
        (7, "expected elements such as"),
    ],
)
def test_an_unknown_element(net, elements, cause):
    net.line.loc[1, "name"] = "Line 2"
    with refuses(f"^A: .*{cause}"):
        risks(net, elements=elements)


def test_an_element_that_is_out_already(net):
    net.line.loc[1, "in_service"] = False
    with pytest.warns(hybrid.InputWarning, match="line 1 is out of service or open already"):
        assert not risks(net).any()


def test_a_profile_with_a_nan_a_gap_or_a_stranger(net):
    profiles = cases.profiles_for(net, HOURS)
    load = profiles["load", "p_mw"]
    with refuses("load.p_mw: at 2027-01-04 05:00:00, column 0: expected a number"):
        risks(net, profiles | {("load", "p_mw"): load.drop(HOURS[5]).reindex(HOURS)})
    with refuses("it has 2027-01-04 05:00:00 where another has 2027-01-04 06:00:00"):
        risks(net, profiles | {("load", "p_mw"): load.drop(HOURS[5])})
    with pytest.warns(hybrid.InputWarning, match="1 gap.*from 2027-01-04 04:00:00 to 2027-01-04 06:00:00"):
        gapped = risks(net, {key: frame.drop(HOURS[5]) for key, frame in profiles.items()})
    assert gapped.tolist() == pytest.approx(risks(net).drop(HOURS[5]).tolist())
    with refuses("the grid has no load 7"):
        risks(net, profiles | {("load", "p_mw"): load.rename(columns={0: 7})})
    with refuses("line.in_service: we model only"):
        risks(net, profiles | {("line", "in_service"): load})
    with refuses("comes twice"):
        risks(net, {key: pd.concat([frame, frame]) for key, frame in profiles.items()})


@pytest.mark.parametrize(("saturday", "hours"), [("2027-03-27", 23), ("2027-10-30", 25)])
def test_a_clock_change(net, saturday, hours):
    aware = pd.date_range(saturday, periods=48 + hours, freq="h", tz="Europe/Paris")
    for stamps in (aware, aware.tz_localize(None)):
        instance = grid.make_instance(
            cases.jobs("A", 3, first_day=saturday), net, cases.profiles_for(net, stamps), {"A": "line 1"}
        )
        assert instance.scenarios.tolist() == [24, hours, 24]


def test_a_missing_rating(net):
    net.line.loc[4, "max_i_ka"] = np.nan
    with refuses("the rating of line 4 is missing"):
        risks(net)
    net.line.loc[4, "max_i_ka"] = np.inf
    assert np.isfinite(risks(net)).all()
    net.line.loc[4, "max_i_ka"] = 99_999
    with pytest.warns(hybrid.InputWarning, match="line 4 is 0 in the MATPOWER case"):
        risks(net)


def test_a_grid_that_is_split_or_has_no_slack(net):
    net.line.loc[6, "in_service"] = False
    with refuses("gen: the grid is split: no slack reaches bus 2"):
        risks(net)
    net.ext_grid["in_service"] = False
    with refuses("the grid has no slack"):
        risks(net)


def test_a_grid_that_does_not_balance(net):
    profiles = cases.profiles_for(net, HOURS)
    profiles["load", "p_mw"].iloc[3] *= 10
    with pytest.warns(
        hybrid.InputWarning, match="do not balance at 1 of 48 time stamps: at 2027-01-04 03:00"
    ):
        found = risks(net, profiles)
    assert [found.iloc[3]] == pytest.approx(
        cases.risks_by_power_flow(net, profiles, 3, [[("line", 1)]]), abs=1e-6
    )


def test_what_is_not_modelled(net):
    pp.create_transformer3w(net, 3, 4, 5, "63/25/38 MVA 110/20/10 kV")
    with refuses("trafo3w 0: we do not model"):
        risks(net)
