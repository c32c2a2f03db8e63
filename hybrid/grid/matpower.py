"""A MATPOWER case, with the DC model that MATPOWER gives it.

That model needs only the matrices. Every branch becomes a transformer, from its first bus to its second,
since that kind can have a reactance, a shift, a status and a rating between any two voltages.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandapower
import scipy.io

from maintenance import limits
from maintenance.arrays import Floats
from maintenance.errors import InputError
from maintenance.storage import files

IS_A_CASE = "is_matpower_case"  # a key of the net; one with an underscore would not be saved
UNLIMITED = 99_999  # in place of a rating of 0
BUS_I, BUS_TYPE, PD, QD, GS, VA, BASE_KV = 0, 1, 2, 3, 4, 8, 9
GEN_BUS, PG, GEN_STATUS, PMAX, PMIN = 0, 1, 7, 8, 9
F_BUS, T_BUS, BR_X, RATE_A, TAP, SHIFT, BR_STATUS = 0, 1, 3, 5, 8, 9, 10
DC_STATUS, PF, LOSS0, LOSS1 = 2, 3, 15, 16
PV, REFERENCE, ISOLATED = 2, 3, 4
NEEDED = {  # each matrix, with the columns that must have numbers
    "baseMVA": [0],
    "bus": [BUS_I, BUS_TYPE, PD, GS, VA],
    "gen": [GEN_BUS, PG, GEN_STATUS],
    "branch": [F_BUS, T_BUS, BR_X, RATE_A, TAP, SHIFT, BR_STATUS],
    "dcline": [F_BUS, T_BUS, DC_STATUS, PF, LOSS0, LOSS1],
}
WIDTHS = {"baseMVA": 1, "bus": BASE_KV + 1, "gen": PMIN + 1, "branch": BR_STATUS + 1, "dcline": LOSS1 + 1}

UNREAD = re.compile(r"^\s*%\{\s*$.*?^\s*%\}\s*$|(?<![\w)\]])'[^'\n]*'|[%#][^\n]*", re.MULTILINE | re.DOTALL)
STATEMENT = re.compile(r"(?:\[[^\[\]]*\]|\{[^{}]*\}|\([^()\n]*\)|\.\.\.[^\n]*\n|[^;,\n])+")
ASSIGNMENT = re.compile(r"\s*(?:\w+\.)?(\w+)\s*(\([^=]*\))?\s*[-+*/]?=(?!=)(.*)", re.DOTALL)
CONTROL = re.compile(r"\s*(if|for|while|switch|try|eval|run|load)\b")

Case = dict[str, Floats]


def read_case(path: files.FilePath) -> Any:
    if Path(path).suffix.lower() == ".m":
        return as_net(_parsed(files.read_text(path, limits.SHEET_BYTES)))
    try:
        content = scipy.io.loadmat(path, simplify_cells=True)
        struct = next(
            (each for each in content.values() if isinstance(each, dict) and "bus" in each), content
        )
        case = {name: np.atleast_2d(np.real(struct[name])).astype(float) for name in WIDTHS if name in struct}
    except Exception as error:  # its parser has many
        raise InputError(f"it is no MATLAB file of version 7 or earlier with a case ({error})") from None
    return as_net(case)


def _parsed(text: str) -> Case:
    """We run no code, so a file may only state its matrices."""
    case: Case = {}
    for line, statement in _statements(text):
        found = ASSIGNMENT.fullmatch(statement)
        name, index, value = found.groups() if found else (None, None, "")
        replaces_the_case = bool(re.match(r"\s*(mpc\s*=|\[[^=]*\bmpc\b[^=]*\]\s*=|mpc\.\()", statement))
        is_plain = re.fullmatch(r"\s*(\[[^\[\]]*\]|[-+.\deE]+)\s*", value)
        if (
            CONTROL.match(statement)
            or replaces_the_case
            or (name in WIDTHS and (index or name in case or not is_plain))
        ):
            raise InputError(
                f"line {line}: we do not run a statement such as {' '.join(statement.split())[:50]!r}; "
                "load the case in MATPOWER, and write it with savecase"
            )
        if name in WIDTHS:
            case[name] = _matrix(value, line)
    return case


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each with the number of its first line, and without comments or texts."""
    code = UNREAD.sub(lambda found: "\n" * found[0].count("\n"), text)
    line, position = 1, 0
    for found in STATEMENT.finditer(code):
        line += code.count("\n", position, found.start())
        position = found.start()
        yield line, found[0]


def _matrix(text: str, first_line: int) -> Floats:
    rows: list[list[float]] = []
    pending = ""
    for line, content in enumerate(text.replace("[", " ").replace("]", " ").split("\n"), first_line):
        content, goes_on, _ = (pending + content).partition("...")
        pending = f"{content} " if goes_on else ""
        for row in (
            () if goes_on else filter(None, (each.replace(",", " ").split() for each in content.split(";")))
        ):
            try:
                rows.append(list(map(float, row)))
            except ValueError:
                raise InputError(
                    f"line {line}: we read numbers, and do not compute {' '.join(row)[:60]!r}"
                ) from None
            if len(row) != len(rows[0]):
                raise InputError(
                    f"line {line}: it has {len(row)} values, and the rows above it {len(rows[0])}"
                )
    return np.array(rows)


def as_net(case: Case) -> Any:
    """Its buses have the case's numbers, and its branches and units those of their rows, from 1."""
    case = _checked(case)
    bus, branch = case["bus"], case["branch"]
    net = pandapower.create_empty_network(sn_mva=case["baseMVA"].item())
    net[IS_A_CASE] = True
    numbers = bus[:, BUS_I].astype(np.int64)
    voltages = np.where(bus[:, BASE_KV] > 0, bus[:, BASE_KV], 1.0)
    pandapower.create_buses(net, len(bus), voltages, index=numbers, in_service=bus[:, BUS_TYPE] != ISOLATED)
    ends = branch[:, [F_BUS, T_BUS]].astype(np.int64).T
    rating = np.where((branch[:, RATE_A] > 0) & np.isfinite(branch[:, RATE_A]), branch[:, RATE_A], UNLIMITED)
    reactance = branch[:, BR_X] * np.where(branch[:, TAP] == 0, 1, branch[:, TAP])
    pandapower.create_transformers_from_parameters(
        net,
        *ends,
        rating,
        *(net.bus.vn_kv[side].to_numpy() for side in ends),
        vkr_percent=0.0,
        vk_percent=100 * np.where(reactance == 0, 1, reactance) * rating / net.sn_mva,
        pfe_kw=0.0,
        i0_percent=0.0,
        shift_degree=branch[:, SHIFT],
        in_service=branch[:, BR_STATUS] != 0,
        index=np.arange(len(branch)) + 1,
    )
    _add_units(net, bus, case["gen"])
    for create, is_one, sign in (
        (pandapower.create_loads, (bus[:, PD] > 0) | ((bus[:, PD] == 0) & (bus[:, QD] != 0)), 1),
        (pandapower.create_sgens, bus[:, PD] < 0, -1),
    ):
        if is_one.any():
            create(net, numbers[is_one], sign * bus[is_one, PD])
    _add_steady_power(net, bus, case["dcline"])
    return net


def _checked(case: Case) -> Case:
    case = {name: matrix for name, matrix in case.items() if matrix.size}
    case.setdefault("dcline", np.zeros((0, WIDTHS["dcline"])))
    for name, width in WIDTHS.items():
        if name not in case:
            raise InputError(f"it is no MATPOWER case, since it has no mpc.{name}")
        if case[name].shape[1] < width or np.isnan(case[name][:, NEEDED[name]]).any():
            raise InputError(f"mpc.{name} needs numbers in its first {width} columns")
    numbers = case["bus"][:, BUS_I]
    if (
        len(set(numbers)) < len(numbers)
        or (numbers % 1).any()
        or not 0 <= numbers.min() <= numbers.max() < 1e7
    ):
        raise InputError("mpc.bus: the buses' numbers must differ, and be whole numbers under 10 million")
    for name, columns in (("gen", [GEN_BUS]), ("branch", [F_BUS, T_BUS]), ("dcline", [F_BUS, T_BUS])):
        for row, column in np.argwhere(~np.isin(case[name][:, columns], numbers)):
            raise InputError(f"{name} {row + 1}: there is no bus {case[name][row, columns[column]]:g}")
    for row in np.flatnonzero((case["branch"][:, BR_X] == 0) & (case["branch"][:, BR_STATUS] != 0)):
        raise InputError(f"branch {row + 1}: a DC power flow needs a reactance that is not 0")
    return case


def _add_units(net: Any, bus: Floats, gen: Floats) -> None:
    """As in MATPOWER, a reference bus needs a running unit. Without any, the first PV bus with one serves."""
    is_running = gen[:, GEN_STATUS] > 0
    has_a_unit = np.isin(bus[:, BUS_I], gen[is_running, GEN_BUS])
    slacks = bus[has_a_unit & (bus[:, BUS_TYPE] == REFERENCE)]
    slacks = slacks if len(slacks) else bus[has_a_unit & (bus[:, BUS_TYPE] == PV)][:1]
    if not len(slacks):
        raise InputError("no unit runs at a reference bus, or at a PV bus")
    for number, angle in slacks[:, [BUS_I, VA]]:
        pandapower.create_ext_grid(net, int(number), va_degree=angle, min_p_mw=0.0, max_p_mw=0.0)
    pandapower.create_gens(
        net,
        gen[:, GEN_BUS].astype(np.int64),
        gen[:, PG],
        index=np.arange(len(gen)) + 1,
        min_p_mw=gen[:, PMIN],
        max_p_mw=gen[:, PMAX],
        slack=np.isin(gen[:, GEN_BUS], slacks[:, BUS_I]) & is_running,
        in_service=is_running,
    )


def _add_steady_power(net: Any, bus: Floats, dcline: Floats) -> None:
    """A shunt draws its conductance. A DC line draws its flow at one end, and feeds it in less its losses."""
    shunts = bus[bus[:, GS] != 0]
    lines = dcline[dcline[:, DC_STATUS] > 0]
    delivered = lines[:, PF] * (1 - lines[:, LOSS1]) - lines[:, LOSS0]
    buses = np.concatenate([shunts[:, BUS_I], lines[:, F_BUS], lines[:, T_BUS]]).astype(np.int64)
    if len(buses):
        pandapower.create_wards(
            net, buses, np.concatenate([shunts[:, GS], lines[:, PF], -delivered]), 0.0, 0.0, 0.0
        )
