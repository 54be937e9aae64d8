"""The designs that a search counted."""

from shearfold.core.base.progress import Progress
from shearfold.core.exporting.product import CSV, Output, Product
from shearfold.core.io.tables.writer import write_csv
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.design.outcome import SearchOutcome


def _search(plan: Plan, progress: Progress) -> SearchOutcome:
    from shearfold.core.tasks.design.search import search_designs

    return search_designs(plan, progress)


def _table(outcome: SearchOutcome, out: Output) -> None:
    rows = outcome.rows()
    write_csv(out.path, rows[0], (row.values() for row in rows))


SEARCH = Product("search", "Searched designs", _search, {CSV: _table}, in_menu=False)
