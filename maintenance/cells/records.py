"""A plain CSV table with known headings, such as a campaign's references, as a record for each row."""

from collections.abc import Collection, Iterator

from maintenance.cells.delimited import read_grid
from maintenance.cells.header import lay_out
from maintenance.errors import InputError
from maintenance.storage import files


def read_records(path: files.FilePath, required: Collection[str]) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's line, and its cells by their headings in lower case."""
    grid = read_grid(path)
    layout = lay_out(grid, lambda heading: heading.lower() if heading.lower() in required else None)
    headings = [heading.lower() for heading in layout.headings] if layout else []
    if layout is None or any(headings.count(each) != 1 for each in required):
        raise InputError(f"it needs a header with each of these once: {', '.join(required)}")
    layout.warn_of_totals(path)
    width = max(at for at, heading in enumerate(headings) if heading) + 1
    for row in layout.rows:
        line = int(grid.numbers[row])
        cells = grid.row(row)
        if any(cells[width:]):
            raise InputError(f"line {line}: it has more cells than the header; put a decimal comma in quotes")
        yield line, {heading: cell or "" for heading, cell in zip(headings, cells)}
