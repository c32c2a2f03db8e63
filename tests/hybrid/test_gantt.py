from matplotlib.colors import to_hex

import hybrid
from hybrid.plotting import plot_gantt, plot_resources, plot_risk
from hybrid.plotting.style import RED
from tests.support import ROOT

PLAN = {
    "North line 1": 57,
    "River crossing": 99,
    "South reactor": 106,
    "Tree felling": 134,
    "West busbar": 99,
}


def names(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def test_a_choice_of_jobs_with_those_in_a_violation_marked():
    instance = hybrid.read(ROOT / "instances" / "region")
    assert names(plot_gantt(instance, PLAN, resource="crane")) == ["River crossing", "South reactor"]
    assert names(plot_gantt(instance, PLAN, names="West busbar")) == ["West busbar"]
    ax = plot_gantt(instance, PLAN | {"West busbar": 79})
    assert [name for name, bar in zip(names(ax), ax.patches) if to_hex(bar.get_facecolor()) != RED] == [
        "West busbar"
    ]


def test_the_time_axes_line_up_and_have_dates():
    instance, spans = hybrid.read(ROOT / "instances" / "region"), set()
    for plot in (plot_gantt, plot_risk, plot_resources):
        (ax := plot(instance, PLAN)).figure.canvas.draw()
        spans.add((*ax.bbox.intervalx.round(), *ax.get_xlim()))
        assert ax.xaxis.get_major_formatter()(2) == "2\n2027-03-02"
    assert len(spans) == 1
