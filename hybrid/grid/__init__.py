"""Instances from a pandapower grid and its profiles, and a check of a plan on that grid.

It is a DC screening before any redispatch. The solver knows nothing of this package.
"""

from maintenance.extras import require

require("pandapower", "grid")

from hybrid.grid.files import read_net, read_profiles  # noqa: E402
from hybrid.grid.instances import make_instance  # noqa: E402
from hybrid.grid.joint import JointCheck, joint_check  # noqa: E402
from hybrid.grid.picture import plot_grid  # noqa: E402
from hybrid.grid.replanning import replan  # noqa: E402
from hybrid.grid.risks import outage_risks  # noqa: E402

__all__ = [
    "JointCheck",
    "joint_check",
    "make_instance",
    "outage_risks",
    "plot_grid",
    "read_net",
    "read_profiles",
    "replan",
]
