"""A second opinion on a MATPOWER case: its DC equations, solved from the raw matrices with scipy alone."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve

Case = dict[str, Any]


def read_matrices(path: Path) -> Case:
    text = re.sub(r"%.*", "", path.read_text(errors="replace"))
    case: Case = {"baseMVA": float(re.findall(r"baseMVA\s*=\s*([^;\s]+)", text)[0])}
    for name, body in re.findall(r"\b(bus|gen|branch|dcline)\s*=\s*\[(.*?)\]", text, re.DOTALL):
        rows = (row.replace(",", " ").split() for row in re.split(r"[;\n]", body))
        case[name] = np.array([row for row in rows if row], dtype=float)
    return case


def write_matrices(case: Case, path: Path) -> None:
    lines = ["function mpc = random_case", f"mpc.baseMVA = {case['baseMVA']};"]
    for name in ("bus", "gen", "branch", "dcline"):
        lines += [f"mpc.{name} = [", *(" ".join(map(repr, row)) + ";" for row in case[name].tolist()), "];"]
    path.write_text("\n".join(lines))


def _ends(case: Case, name: str, column: int) -> Any:
    row_of = {number: row for row, number in enumerate(case["bus"][:, 0])}
    return np.array([row_of[number] for number in case[name][:, column]], dtype=int)


def reference_buses(case: Case) -> Any:
    kind = case["bus"][:, 1]
    has_a_unit = np.bincount(_ends(case, "gen", 0), case["gen"][:, 7] > 0, len(kind)) > 0
    stated = np.flatnonzero(has_a_unit & (kind == 3))
    return stated if len(stated) else np.flatnonzero(has_a_unit & (kind == 2))[:1]


def _in_service(case: Case, out: Any) -> Any:
    is_there = case["bus"][:, 1] != 4
    is_on = (
        (case["branch"][:, 10] != 0) & is_there[_ends(case, "branch", 0)] & is_there[_ends(case, "branch", 1)]
    )
    is_on[list(out)] = False
    return is_on


def is_supplied(case: Case, out: Any = ()) -> Any:
    """[bus] With these rows of the branches out."""
    is_on = _in_service(case, out)
    ends = (_ends(case, "branch", 0)[is_on], _ends(case, "branch", 1)[is_on])
    graph = sparse.coo_array((np.ones(is_on.sum()), ends), shape=(len(case["bus"]),) * 2)
    island = csgraph.connected_components(graph, directed=False)[1]
    return np.isin(island, island[reference_buses(case)])


def flows(case: Case, out: Any = ()) -> Any:
    """[branch] In MW, from its first bus. An island carries nothing."""
    bus, gen, branch, base = case["bus"], case["gen"], case["branch"], case["baseMVA"]
    power = np.bincount(_ends(case, "gen", 0), gen[:, 1] * (gen[:, 7] > 0), len(bus)) - bus[:, 2] - bus[:, 4]
    if len(dc := case.get("dcline", ())):
        np.add.at(power, _ends(case, "dcline", 0), -dc[:, 3] * (dc[:, 2] > 0))
        np.add.at(
            power, _ends(case, "dcline", 1), (dc[:, 3] - dc[:, 15] - dc[:, 16] * dc[:, 3]) * (dc[:, 2] > 0)
        )
    supplied = is_supplied(case, out)
    is_on = _in_service(case, out) & supplied[_ends(case, "branch", 0)]
    reactance = branch[:, 3] * np.where(branch[:, 8] == 0, 1, branch[:, 8])
    susceptance = np.divide(base, reactance, out=np.zeros(len(branch)), where=is_on)
    identity = sparse.eye_array(len(bus), format="csr")
    incidence = identity[_ends(case, "branch", 0)] - identity[_ends(case, "branch", 1)]
    by_angle = sparse.diags_array(susceptance) @ incidence
    by_shift = -susceptance * np.radians(branch[:, 9])
    angles = np.zeros(len(bus))
    fixed = reference_buses(case)
    angles[fixed] = np.radians(bus[fixed, 8])
    free = np.setdiff1d(np.flatnonzero(supplied), fixed)
    matrix = (incidence.T @ by_angle).tocsr()
    if len(free):
        angles[free] = spsolve(
            matrix[free][:, free], (power - incidence.T @ by_shift - matrix @ angles)[free]
        )
    return by_angle @ angles + by_shift


def random_case(seed: int) -> Case:
    """With taps, shifts, two voltages, shunts, DC lines, and branches and units out of service."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(4, 8))
    numbers = rng.permutation(40)[:count] + 1
    bus = np.zeros((count, 13))
    bus[:, 0], bus[:, 1] = numbers, [3, 2, *[1] * (count - 2)]
    bus[:, 2], bus[:, 4] = rng.choice([0, 30, 55, -10], count), rng.choice([0, 0, 4], count)
    bus[-1, 2] = 80
    bus[:, 8], bus[:, 9] = rng.uniform(-5, 5, count), rng.choice([0, 220, 400], count)
    ring = np.column_stack([numbers, np.roll(numbers, 1)])
    chords = [rng.choice(numbers, 2, replace=False) for _ in range(rng.integers(2, 6))]
    branch = np.zeros((count + len(chords), 13))
    branch[:, :2] = rng.permuted(np.vstack([ring, chords]), axis=1)
    branch[:, 3], branch[:, 5] = rng.uniform(0.02, 0.3, len(branch)), rng.choice([60, 120], len(branch))
    branch[:, 8], branch[:, 9] = (
        rng.choice([0, 0.95, 1.07], len(branch)),
        rng.choice([0, 0, -6, 3], len(branch)),
    )
    branch[:, 10] = (np.arange(len(branch)) < count - 1) | (rng.random(len(branch)) < 0.75)
    gen = np.zeros((4, 10))
    gen[:, 0], gen[:, 1] = numbers[[0, 0, 1, 2]], rng.uniform(0, 25, 4)
    gen[:, 7], gen[:, 8] = [*rng.integers(2, size=2), 1, rng.integers(2)], 900
    dcline = np.zeros((2, 17))
    dcline[:, :2] = [rng.choice(numbers, 2, replace=False) for _ in range(2)]
    dcline[:, 2], dcline[:, 3], dcline[:, 15], dcline[:, 16] = rng.integers(2, size=2), [15, -8], 0.5, 0.02
    return {
        "baseMVA": float(rng.choice([10, 100])),
        "bus": bus,
        "gen": gen,
        "branch": branch,
        "dcline": dcline,
    }
