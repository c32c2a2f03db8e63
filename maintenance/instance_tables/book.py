"""Which sheet is which table: by its name, or as the table 'headings' says. Each is accounted for."""

import re
from collections.abc import Callable, Container
from functools import partial
from typing import NamedTuple

from maintenance.cells import parsing
from maintenance.cells.grid import Grid
from maintenance.cells.units import Units
from maintenance.cells.workbook import Workbook
from maintenance.errors import InputError, unknown, warn
from maintenance.instance_tables import schema
from maintenance.instance_tables.sheet import Context, Sheet, folded
from maintenance.instance_tables.table import InstanceTable

LABEL = ("label", "note")  # in the table 'headings': it has no effect
NOTE = re.compile(r"(note|comment(aire)?|remark|remarque|description|reason|readme|about|unnamed|column)\d*")


class Source(NamedTuple):
    """A sheet, a file or a frame."""

    title: str
    load: Callable[[], Grid]
    is_empty: Callable[[], bool] = lambda: False


def sources_of(workbook: Workbook) -> list[Source]:
    def is_empty(title: str) -> bool:
        return not workbook.grid(title).filled_counts().any()

    return [
        Source(title, partial(workbook.grid, title), partial(is_empty, title)) for title in workbook.titles
    ]


class Book:
    def __init__(self, sources: list[Source], name: str) -> None:
        self.context = Context(name, Units(), [])
        self.tables: dict[str, InstanceTable] = {}
        self.said: dict[tuple[str, str], str] = {}  # (sheet, column) → what it means; either may be empty
        self.rows: dict[tuple[str, str], int] = {}  # where that is said
        self.sources = [(schema.meant(source.title, schema.TABLES), source) for source in sources]
        self._read_headings([source.title for source in sources])
        self.sources = [(self._table_of(source), source) for source in sources]
        if not self.has("interventions"):
            raise InputError("there is no table 'interventions', with a name and a duration in each row")

    def has(self, table: str) -> bool:
        return any(table == each for each, _ in self.sources)

    def table(self, name: str, names: Container[str] = ()) -> InstanceTable:
        """It is read when it is first asked for. `names` are those that are known by then."""
        if name not in self.tables:
            own = [source for table, source in self.sources if table == name]
            self.tables[name] = InstanceTable(name, [self._sheet(name, source, names) for source in own])
        return self.tables[name]

    def _sheet(self, table: str, source: Source, names: Container[str]) -> Sheet:
        mapped = {
            column: means
            for sheet in ("", folded(source.title))
            for (where, column), means in self.said.items()
            if where == sheet and column
        }
        return Sheet(table, source.load(), self.context, mapped, names)

    def _read_headings(self, titles: list[str]) -> None:
        table = self.table("headings")
        known = {folded(title): title for title in titles}
        sheets, columns = (
            table.read(key, lambda cell: "" if cell is None else parsing.as_name(cell))
            for key in ("sheet", "column")
        )
        for row, (sheet, column, means) in enumerate(
            zip(sheets, columns, table.read("means", parsing.as_name))
        ):
            with table.at(row):
                key = (
                    folded(sheet if folded(sheet) in known else re.sub(r"(?i)\.[ct]sv$", "", sheet)),
                    folded(column),
                )
                if key[0] not in known and (sheet or not column):
                    raise unknown("sheet", sheet, titles)
                if not column and folded(means) not in LABEL and not schema.meant(means, schema.TABLES):
                    raise unknown("table", means, [*schema.TABLES, "label"])
                if self.rows.setdefault(key, row) != row:
                    raise InputError(
                        f"{table.row_name(self.rows[key])} says what this means already; keep one"
                    )
                self.said[key] = means

    def _table_of(self, source: Source) -> str | None:
        said = self.said.get((folded(source.title), ""))
        if table := schema.meant(said or source.title, schema.TABLES):
            return table
        if not (said or NOTE.fullmatch(schema.key_of(source.title)) or source.is_empty()):
            schema.require_no_slip("table", source.title, schema.TABLES)
            warn(
                f"{self.context.source}: the table {source.title!r} is ignored; "
                f"in a table 'headings', say that it means label, or one of {', '.join(schema.TABLES)}"
            )
        self.pass_over(source.title)
        return None

    def pass_over(self, title: str) -> None:
        self.context.account.append((title, "the sheet", "a note, without effect"))

    def require_all_headings_used(self) -> None:
        """A slip there would leave the column that was meant as a label."""
        titles = {id(source): folded(source.title) for _, source in self.sources}
        for (sheet, column), row in self.rows.items():
            found = [
                heading
                for name, table in self.tables.items()
                for each, source in zip(table.sheets, (source for of, source in self.sources if of == name))
                if sheet in ("", titles[id(source)])
                for heading in each.headings.values()
            ]
            if column and found and column not in map(folded, found):
                with self.tables["headings"].at(row, "column"):
                    raise unknown("column", column, found)
