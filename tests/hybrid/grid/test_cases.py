"""MATPOWER cases and profiles, as people have them."""

import shutil
from pathlib import Path

import numpy as np
import pandapower as pp
import pandapower.networks
import pandas as pd
import pytest
import scipy.io
from pandapower.converter.pypower import from_ppc

import hybrid
from benchmarks import dc_power_flow as oracle
from benchmarks.validate_grids import flow_error
from hybrid import grid
from hybrid.grid.network import Network
from hybrid.grid.profiles import injections
from tests.hybrid.grid import cases
from tests.support import FILES

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
NOON = pd.DatetimeIndex(["2027-01-04 12:00"])


@pytest.fixture(autouse=True)
def files():
    shutil.copytree(FILES / "grid", ".", dirs_exist_ok=True)


def risk(case, profiles="as_is"):
    found = grid.outage_risks(grid.read_net(case), grid.read_profiles(profiles), {"A": "branch 3"})
    return found["A"].tolist()


@pytest.mark.filterwarnings("ignore::hybrid.InputWarning")
@pytest.mark.parametrize("seed", range(12))
def test_random_cases_have_the_flows_of_the_dc_equations(seed):
    oracle.write_matrices(oracle.random_case(seed), Path("case.m"))
    assert flow_error(Path("case.m")) < 1e-9


def test_a_mat_file_has_its_dc_lines_too():
    case = oracle.random_case(3)
    case["dcline"][:, 2] = 1
    oracle.write_matrices(case, Path("case.m"))
    scipy.io.savemat("CASE.MAT", {"mpc": case}, appendmat=False)
    read = [Network(grid.read_net(path)).idle_flows for path in ("case.m", "CASE.MAT")]
    assert read[0] == pytest.approx(read[1]) and flow_error(Path("case.m")) < 1e-9


@pytest.mark.parametrize(
    ("case", "expected"),
    [("shift.m", 200), ("switched_off.m", 100), ("no_kv.m", 200), ("first_unit_off.m", 200)],
)
def test_a_case_is_read_as_matpower_reads_it(case, expected):
    assert risk(case) == [pytest.approx(expected)]


@pytest.mark.parametrize(
    "statement",
    [
        "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;",
        "x = 1; mpc.baseMVA = 10;",
        "mpc = scale_load(2, mpc);",
        "mpc.branch(3, :) = [];",
        "mpc.dcline = zeros(1, 17);",
        "if big",
    ],
)
def test_a_statement_is_refused_by_its_line(statement):
    Path("case.m").write_text(f"{Path('plain.m').read_text()}{statement}\n")
    with pytest.raises(hybrid.InputError, match=r"case\.m: line 18: we do not run"):
        grid.read_net("case.m")


def test_what_changes_no_matrix_is_passed_over():
    text = Path("plain.m").read_text().replace("1\t150\t0\t99", "1, 150, ... its power\n 0, 99")
    more = "%{\nmpc.baseMVA = 1;\n%}\nmpc.bus_name = {'a; % ]'; 'b'};\n"
    more += "mpc.gencost(:, 1) = 2; % mpc.bus(1) = 2\nend\n"
    Path("case.m").write_text(text + more)
    assert risk("case.m") == [pytest.approx(200)]


def test_a_case_is_spoken_of_in_its_own_numbers():
    with pytest.raises(hybrid.InputError, match="ambiguous; write 'bus 2'"):
        risk("three_loads.m", "by_bus")
    Path("by_bus/load.p_mw.csv").write_text("time,bus 2\n2027-01-04 12:00,20\n")
    assert risk("three_loads.m", "by_bus") == [pytest.approx(700 / 3)]
    net, profiles = grid.read_net("plain.m"), grid.read_profiles("as_is")
    with pytest.raises(hybrid.InputError, match="'branch 1' to 'branch 4', and no 'trafo 2'"):
        grid.outage_risks(net, profiles, {"A": "trafo 2"})
    outages = {"A": "branch 1", "B": "branch 2"}
    check = grid.joint_check(
        grid.make_instance(cases.jobs(outages, 1), net, profiles, outages),
        dict.fromkeys(outages, 1),
        net,
        profiles,
    )
    assert "cut off bus 2" in check.summary() and "on branch 3 (1-3)" in check.summary()


def test_a_saved_case_keeps_its_ratings_or_is_refused():
    pp.to_json(grid.read_net("shift.m"), "NET.JSON")
    assert risk("NET.JSON") == [pytest.approx(200)]
    matrices = oracle.read_matrices(Path("shift.m"))
    matrices["gen"] = np.pad(matrices["gen"], ((0, 0), (0, 11)))
    pp.to_json(from_ppc(matrices), "converted.json")
    with pytest.raises(hybrid.InputError, match=r"the rating of impedance \d is missing"):
        Network(grid.read_net("converted.json"))


@pytest.mark.parametrize("profiles", ["offset", "intervals"])
def test_time_stamps_as_they_are_published(profiles):
    assert risk("plain.m", profiles) == [pytest.approx(200)] * 3


@pytest.mark.parametrize(
    "text",
    [
        "time,total\n2027-01-04 00:00,300\n",
        '"MTU (CET)","Actual Total Load [MW] - BZN|FR"\n"04.01.2027 00:00 - 04.01.2027 01:00 (CET)","300"\n',
        "Load\n\ndate;MW\n3 January 2027 24:00;300,0\n",
    ],
)
def test_one_column_of_total_load(text):
    Path("Total Load.csv").write_text(text)
    Path("as_is/load.scaling.csv").write_text("time,0\n2027-01-04,2\n")
    assert risk("plain.m", "Total Load.csv") == pytest.approx(risk("plain.m"))
    assert grid.read_profiles("Total Load.csv")["load", "p_mw"].index[0] == pd.Timestamp("2027-01-04")


def test_a_total_in_another_unit_is_refused():
    Path("load.csv").write_text("time,load (GW)\n2027-01-04 00:00,0.3\n")
    with pytest.raises(hybrid.InputError, match="it must be in MW"):
        risk("plain.m", "load.csv")


@pytest.mark.parametrize(
    ("total", "powers"), [(315, [163, 85]), (157.5, [81.5, 42.5]), (630, [200, 85 * 430 / 152])]
)
def test_the_units_follow_the_load_within_their_limits(total, powers):
    net = pandapower.networks.case9()
    net.gen.loc[0, "max_p_mw"] = 200
    network = Network(net)
    found = injections(network, pd.Series([total], NOON)).net[:, 0]
    assert found[network.nodes_of(net.gen.bus)] == pytest.approx(powers)


def test_quarters_weigh_no_more_than_hours(recwarn):
    stamps = pd.date_range("2027-01-04", periods=12, freq="h").append(
        pd.date_range("2027-01-04 12:00", periods=48, freq="15min")
    )
    instance = grid.make_instance(
        cases.jobs("A", 1), grid.read_net("plain.m"), pd.Series(150, stamps), {"A": "branch 3"}
    )
    assert instance.scenarios.tolist() == [24]
    assert not [each for each in recwarn if each.category is hybrid.InputWarning]


def test_a_shunts_load_is_cut_off_too():
    net = grid.read_net("town.json")
    profiles, outage = grid.read_profiles("town_profiles"), {"A": "Spur1"}
    before = grid.outage_risks(net, profiles, outage)["A"].iloc[0]
    pp.create_shunt(net, net.load.bus[1], q_mvar=0, p_mw=20)
    assert grid.outage_risks(net, profiles, outage)["A"].iloc[0] == pytest.approx(2 * before)
