"""A live bar on a terminal, and plain lines in a log."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from hybrid.cli.output import note

Show = Callable[[float, str], None]


@contextmanager
def progress_display(line_every: float) -> Iterator[Show]:
    """Gives `show(share_done, text)`. In a log, a line is written at most every `line_every` seconds."""
    if not sys.stderr.isatty():
        last = -math.inf

        def write_line(share: float, text: str) -> None:
            nonlocal last
            if time.monotonic() - last >= line_every:
                last = time.monotonic()
                note(f"{share:4.0%}  {text}")

        yield write_line
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = BarColumn(bar_width=20), TaskProgressColumn(), TextColumn("{task.description}", markup=False)
    bar = Progress(
        *columns, console=Console(stderr=True), transient=True, refresh_per_second=4, redirect_stdout=False
    )
    task = bar.add_task("starting", total=1.0)
    bar.start()
    try:
        yield lambda share, text: bar.update(task, completed=share, description=text)
    finally:
        with suppress(OSError):  # the terminal may be gone
            bar.stop()
