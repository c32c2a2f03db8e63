"""A command's instance: as its file has it, or with the risks and the rules of --grid."""

from argparse import Namespace
from typing import TYPE_CHECKING

from maintenance import InputError, Instance, read

if TYPE_CHECKING:
    from hybrid.cli.grid import OnGrid


def read_instance(args: Namespace) -> tuple[Instance, "OnGrid | None"]:
    if bool(args.grid) != bool(args.profiles):
        raise InputError("--grid and --profiles go together")
    instance = read(args.instance)
    if not args.grid:
        return instance, None
    from hybrid.cli.grid import OnGrid  # with pandapower

    on_grid = OnGrid(args, instance)
    return on_grid.instance, on_grid
