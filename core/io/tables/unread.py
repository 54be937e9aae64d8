"""Columns that no reader takes, but that show by their cells that they matter."""

import re

from shearfold.core.io.packed_cells import kinds_of_cell
from shearfold.core.io.tables.headings import words
from shearfold.core.io.tables.table import Table

_OUT_OF_USE = re.compile(
    r"dead|kill(ed)?|bad|void|skip(ped)?|off|inactive|lost|omit(ted)?|misfire|reject(ed)?|"
    r"exclude(d)?|disabled|failed|missing|reversed|no ?(shot|data)|"
    r"not[ _](deployed|shot|used|recovered|planted|recorded)"
)
_SWITCHES = {
    "use", "used", "enabled", "enable", "valid", "include", "included", "exclude", "keep", "skip",
    "reject", "deployed", "bad", "polarity", "reversed", "trid", "component", "comp",
}  # fmt: skip


def row_switches(table: Table) -> list[str]:
    """The headings of the columns that set some rows apart, as unused, reversed or other."""
    return [
        heading
        for heading, cells in table.unread.items()
        if (words(heading) & _SWITCHES and any(map(cells[0].__ne__, cells)))
        or any(_OUT_OF_USE.fullmatch(cell.lower()) for cell in kinds_of_cell(cells))
    ]
