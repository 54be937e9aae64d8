"""The designs that a search counted, and the stations proposed for a hole."""

from typing import TYPE_CHECKING

from shearfold.core.base.progress import Progress
from shearfold.core.exporting.product import CSV, Output, Product
from shearfold.core.io.tables.writer import write_csv
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.design.outcome import SearchOutcome
from shearfold.core.tasks.design.search import search_designs

if TYPE_CHECKING:
    from shearfold.core.tasks.design.infill import Infill


def _finalists(outcome: SearchOutcome, out: Output) -> None:
    rows = outcome.rows()
    write_csv(out.path, rows[0], (row.values() for row in rows))


def _propose(plan: Plan, progress: Progress) -> "Infill":
    from shearfold.core.tasks.design.infill import propose_infill  # Shapely is slow to import

    return propose_infill(plan, progress)


def _stations(infill: "Infill", out: Output) -> None:
    names = "kind", "x", "y", "ps_gain", "pp_gain"
    write_csv(out.path, names, (row.values() for row in infill.rows()))


SEARCH = Product("search", "Searched designs", search_designs, {CSV: _finalists}, in_menu=False)
INFILL = Product("infill", "Infill stations", _propose, {CSV: _stations}, in_menu=False)
