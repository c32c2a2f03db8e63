import csv
import json
import re
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import hybrid
from hybrid import plotting
from tests.support import PLAN, SMALL

ODD = "=<b>$\\frac{$&"


@pytest.fixture
def odd():
    return hybrid.from_dict(
        json.loads(json.dumps(SMALL).replace('"B"', json.dumps(ODD)).replace("crew", "$x^^$"))
    )


def new_axes():
    return Figure().add_subplot()


def test_page_is_offline_and_names_stay_text(odd):
    hybrid.write_report(odd, {"Ligne_é": 1, ODD: 1, "C": 1, "stranger": 2}, "report.html")
    page = Path("report.html").read_text(encoding="utf-8")
    assert "Infeasible" in page and "stranger is unknown" in page and "break their exclusion" in page
    markup = re.sub(r"<script>.*?</script>", "", page, flags=re.DOTALL)
    assert "<b>" not in markup and "=&lt;b&gt;$\\frac{$&amp;" in markup
    assert not re.search(r'(src|href)="(?!data:|#)', markup)


def test_spreadsheet_reads_back_and_holds_no_formula(odd):
    schedule = {"Ligne_é": 2, ODD: 3, "C": 1}
    hybrid.write_report(odd, schedule, "plan.csv")
    assert list(csv.reader(Path("plan.csv").read_text(encoding="utf-8-sig").splitlines())) == [
        ["name", "start", "end", "duration"],
        ["C", "1", "1", "1"],
        ["Ligne_é", "2", "3", "2"],
        [f"'{ODD}", "3", "3", "1"],
    ]
    assert hybrid.read_schedule("plan.csv", odd) == schedule


def test_report_command(cli, small_files):
    assert cli("report", "small.json", "plan.txt").status == 0
    assert "Feasible" in Path("report.html").read_text(encoding="utf-8")


def test_schedule_pictures_show_the_data():
    instance = hybrid.from_dict(SMALL)
    bars = plotting.plot_gantt(instance, PLAN, ax=new_axes()).patches
    assert [(bar.get_x(), bar.get_width()) for bar in bars] == [(0.5, 1), (1.5, 2), (2.5, 1)]
    steps = {
        patch.get_label(): patch.get_data().values.tolist()
        for patch in plotting.plot_risk(instance, PLAN).patches
    }
    assert (steps["mean"], steps["0.8 quantile"]) == ([1, 4, 9], [1, 8, 11])
    use = plotting.plot_resources(instance, PLAN, new_axes(), resource="crew").patches[0]
    assert use.get_data().values.tolist() == [1.5, 1, 2]
    broken = plotting.plot_exclusions(instance, PLAN | {"B": 2}, new_axes()).collections[1]
    assert len(broken.get_segments()) == 1


def test_search_pictures_mark_the_milp(medium):
    params = hybrid.Params.preset("paper", milp_window=8, milp_share=0.9, local_search=[])
    result = hybrid.solve(medium, iterations=90, params=params, workers=1, seed=1)
    marks = plotting.plot_convergence(result, new_axes()).lines[1].get_ydata()
    assert list(marks) == [step.objective for step in result.history if step.source == "MILP window"]
    assert len(plotting.plot_weights(result, new_axes(), kind="repair").collections) == 6
