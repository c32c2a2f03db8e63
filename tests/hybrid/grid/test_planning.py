"""From a workbook and a grid to an instance, a plan, its check and a better plan."""

import subprocess
import sys
from itertools import combinations
from pathlib import Path

import pandapower as pp
import pandapower.networks
import pandapower.topology
import pandas as pd
import pytest
from pandapower.converter.matpower import to_mpc

import hybrid
from hybrid import grid
from tests.hybrid.grid import cases
from tests.maintenance.instance_tables.workbooks import settings, write

pytestmark = pytest.mark.filterwarnings("error::hybrid.InputWarning", "ignore::DeprecationWarning")

WEEKS = pd.date_range("2016-01-04", periods=3 * 14, freq="12h")


@pytest.fixture
def net():
    return cases.with_a_radial_branch()[0]


def test_a_day_takes_the_same_weekday_from_each_year(net):
    stamps = pd.date_range("2015-01-01", "2016-12-31", freq="D")
    instance = grid.make_instance(
        cases.jobs("A", 365, first_day="2027-01-01"), net, cases.profiles_for(net, stamps), {"A": "line 1"}
    )
    used = grid.joint_check(instance, {}, net, cases.profiles_for(net, stamps)).risks.index
    assert [str(stamp.date()) for period, stamp in used if period == 4] == ["2015-01-05", "2016-01-04"]
    assert all(stamp.dayofweek == (period + 3) % 7 for period, stamp in used)
    with pytest.raises(hybrid.InputError, match="no year of them has a time stamp in the week of 2027-02-01"):
        grid.make_instance(cases.jobs("A", 5, "week"), net, cases.profiles_for(net, WEEKS), {"A": "line 1"})


def test_exclusions_are_the_pairs_that_split_or_overload(net):
    outages = {f"L{index}": [("line", index)] for index in net.line.index.drop(3)} | {
        "T": [("trafo", 0), ("trafo", 1)]
    }
    profiles = cases.profiles_for(net, WEEKS)
    reasons = grid.make_instance(
        cases.jobs(outages), net, profiles, outages, exclude_above=1.5
    ).annotations.reasons

    def splits(pair):
        graph = pandapower.topology.create_nxgraph(net)
        out = {element for name in pair for element in outages[name]}
        graph.remove_edges_from([edge for edge in list(graph.edges(keys=True)) if edge[2] in out])
        return bool(pandapower.topology.unsupplied_buses(net, graph))

    assert (
        {pair for pair in reasons if "cut off" in reasons[pair]}
        == set(filter(splits, combinations(outages, 2)))
        != set()
    )
    first, second = next(pair for pair in reasons if "MW" in reasons[pair])
    groups = {"first": outages[first], "second": outages[second], "both": outages[first] + outages[second]}
    means = grid.outage_risks(net, profiles, groups).iloc[:4].mean()
    assert means["both"] > 1.5 * (means["first"] + means["second"])


def test_three_that_split_the_grid_are_parted(net):
    net = pandapower.networks.case14()
    net.ext_grid["max_p_mw"] = 1000.0
    outages = {
        name: [("line", index)]
        for name, index in zip("ABC", net.line.index[(net.line.from_bus == 12) | (net.line.to_bus == 12)])
    }
    profiles = cases.profiles_for(net, WEEKS)
    instance = grid.make_instance(cases.jobs(outages), net, profiles, outages, exclude_above=None)
    check = grid.joint_check(instance, plan := dict.fromkeys(outages, 1), net, profiles)
    assert (
        hybrid.evaluate(instance, plan).violations[0].message
        == "A, B and C together cut off bus 13 on 2027-01-04"
    )
    assert [(each.period, each.outages, each.buses) for each in check.splits] == [(1, ("A", "B", "C"), [12])]
    better = grid.replan(instance, plan, net, profiles, iterations=5, workers=1)
    assert not better.splits and better.joint_objective < check.joint_objective
    assert grid.plot_grid(check).get_title("left") == "3 outage(s) on 2027-01-04"


@pytest.fixture
def files(net):
    jobs = [
        ["name", "working_days", "risk", "Takes out"],
        ["A", 7, 2, "line 0"],
        ["B", 5, None, "line 1"],
        ["Paint", 5, 3],
    ]
    factors = [["period", "factor"], [2, 10]]
    said = [["column", "means"], ["Takes out", "elements"]]
    write(
        {
            "settings": settings("week", 3, working_days="Mon-Fri"),
            "jobs": jobs,
            "risk_factors": factors,
            "headings": said,
        }
    )
    pp.to_json(net, "net.json")
    Path("profiles").mkdir()
    profiles = cases.profiles_for(net, WEEKS)
    profiles["load", "p_mw"].to_csv("profiles/load.p_mw.csv")
    profiles["gen", "p_mw"].to_csv(
        "profiles/gen.p_mw.csv", sep=";", decimal=",", date_format="%d.%m.%Y %H:%M"
    )
    return profiles


def test_the_commands(net, files, cli):
    on_the_grid = "--grid", "net.json", "--profiles", "profiles"
    done = cli("risks", "book.xlsx", *on_the_grid, "-o", "year.json")
    assert done.status == 0 and "A and B: together they cut off bus 2" in done.out
    instance, single = (
        hybrid.read("year.json"),
        grid.outage_risks(net, files, {"A": "line 0"})["A"].to_numpy(),
    )
    assert instance.risks_of("A", 1)[1] == pytest.approx(2 + single[:14], abs=1e-3)
    assert instance.risks_of("A", 1)[2] == pytest.approx(10 * 0.4 * (2 + single[14:28]), abs=1e-3)
    assert instance.risks_of("Paint", 1)[1].tolist() == [3] * 14
    Path("plan.txt").write_text("A 1\nB 2\nPaint 1\n")
    checked = cli("check", "year.json", "plan.txt", *on_the_grid)
    assert (
        checked.status == 1
        and "2027-01-11 (together they cut off" in checked.out
        and "worst branches" in checked.out
    )
    assert cli("check", "book.xlsx", "plan.txt", *on_the_grid, "--json").json["grid"]["splits"][0][
        "outages"
    ] == ["A", "B"]
    assert "has a grid's risks already" in cli("risks", "year.json", *on_the_grid, "-o", "twice.json").err
    hybrid.write(instance, "year.xlsx")
    assert hybrid.read("year.xlsx").circuits == instance.circuits
    assert hybrid.read("year.xlsx").annotations.reasons == instance.annotations.reasons


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,0\n2027-01-04 00:00,1\n2027-01-04 01:00,#REF!\n", "line 3, column '0': expected a number"),
        ("time,0\n01/02/2027 00:00,1\n", "line 2: .* is ambiguous"),
        ("time,0\n0,1\n", "expected a header, and then lines that begin with a time stamp"),
        ("time,0\n2027-01-04,1,5\n", "line 2: it has more cells than the header"),
    ],
)
def test_a_bad_file_of_profiles(text, cause):
    Path("load.p_mw.csv").write_text(text)
    with pytest.raises(hybrid.InputError, match=f"load.p_mw.csv: {cause}"):
        grid.read_profiles(".")


def test_stamps_are_on_the_local_clock():
    Path("load").mkdir()
    Path("load/p_mw.csv").write_text(
        "Loads\n\ntime,0\n2027-10-31T02:00+02:00,1\n2027-10-31T02:00+01:00,2\n31/10/2027 3:30 PM,3\n"
    )
    assert grid.read_profiles(".")["load", "p_mw"].index.strftime("%d %H:%M").tolist() == [
        "31 02:00",
        "31 02:00",
        "31 15:30",
    ]


def test_a_matpower_case_and_its_branch_numbers():
    net = pandapower.networks.case9()
    to_mpc(net, "case.mat", init="flat")
    profiles = {("load", "p_mw"): cases.profiles_for(net, WEEKS, 0.05)["load", "p_mw"]}
    expected = grid.outage_risks(net, profiles, {"A": "line 4"})["A"].tolist()
    assert grid.outage_risks(grid.read_net("case.mat"), profiles, {"A": "branch 5"})[
        "A"
    ].tolist() == pytest.approx(expected)


def test_without_the_extra():
    program = "import sys; sys.modules['pandapower'] = None; from hybrid.cli import main; main()"

    def run(*args):
        return subprocess.run([sys.executable, "-c", program, *args], capture_output=True, text=True)

    assert run("generate", "tiny", "-o", "tiny.json").returncode == run("info", "tiny.json").returncode == 0
    assert "the 'grid' extra" in run("risks", "tiny.json", "--grid", "a", "--profiles", "b", "-o", "c").stderr
