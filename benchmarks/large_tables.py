"""Time and memory to read large tables: `python -m benchmarks.large_tables`."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.scale import measure
from benchmarks.tables import markdown

DAYS = 365
SCENARIOS = 50


def dense(jobs: int) -> dict[str, pd.DataFrame]:
    """A row of risks for each job and day."""
    rng = np.random.default_rng(1)
    names = [f"Outage {number}" for number in range(jobs)]
    values = rng.uniform(10, 99, (jobs * DAYS, SCENARIOS)).round(2)
    risks = pd.DataFrame(values, columns=[f"scenario {number + 1}" for number in range(SCENARIOS)])
    risks.insert(0, "period", np.tile(np.arange(DAYS) + 1, jobs))
    risks.insert(0, "intervention", np.repeat(names, DAYS))
    return {
        "interventions": pd.DataFrame({"name": names, "duration": rng.integers(1, 15, jobs)}),
        "risks": risks,
    }


def sparse() -> dict[str, pd.DataFrame]:
    """Ten jobs, each with one exception among 700 scenarios."""
    names = [f"Outage {number}" for number in range(10)]
    return {
        "settings": pd.DataFrame({"setting": ["periods", "scenarios"], "value": [DAYS, 700]}),
        "interventions": pd.DataFrame({"name": names, "duration": 3, "risk": 1}),
        "risks": pd.DataFrame({"intervention": names, "period": 1, "start": 1, "scenario": 1, "risk": 5}),
    }


def as_folder(tables: dict[str, pd.DataFrame], path: Path) -> int:
    path.mkdir()
    for name, table in tables.items():
        table.to_csv(path / f"{name}.csv", index=False)
    return sum(file.stat().st_size for file in path.iterdir())


def as_workbook(tables: dict[str, pd.DataFrame], path: Path) -> int:
    with pd.ExcelWriter(path, engine="xlsxwriter") as writer:
        for name, table in tables.items():
            table.to_excel(writer, sheet_name=name, index=False)
    return path.stat().st_size


if __name__ == "__main__":
    cases = [
        ("ten exceptions among 700 scenarios", sparse(), as_folder, "sparse"),
        ("1,000 jobs × 365 days × 50 scenarios, as CSV", dense(1000), as_folder, "dense"),
        ("100 such jobs, as a workbook", dense(100), as_workbook, "dense.xlsx"),
    ]
    rows = [["risks", "size", "`info`"]]
    with tempfile.TemporaryDirectory() as folder:
        for label, tables, write, name in cases:
            size = write(tables, Path(folder, name))
            rows.append([label, f"{size / 1e6:.0f} MB", measure("-m", "hybrid", "info", Path(folder, name))])
    print(markdown(rows))
