"""``shearfold statics``."""

from pathlib import Path
from typing import Any

import click

from shearfold.app.commands import shared
from shearfold.core.exporting.exports import check_product
from shearfold.core.exporting.record_products import write_rows
from shearfold.core.project.settings import FOLD_STAGES, options_of
from shearfold.core.tasks.records import receivers


@click.command("statics", cls=shared.SectionedCommand)
@shared.files_argument
@shared.output_option("A .csv table for --s-statics or, for P-P, --receiver-statics.")
@shared.json_option
@shared.setting_options(*FOLD_STAGES, "conditioning", "moveout")
def command(
    files: tuple[str, ...], outputs: tuple[Path, ...], as_json: bool, **options: Any
) -> None:
    """Estimate receiver statics from the common-receiver stack."""
    plan = shared.open_plan(files, options)
    check_product(plan, "statics", outputs)
    with shared.progress_bar() as progress:
        found = receivers.find_statics(plan, progress)
    shared.warn(found.warnings)
    rows = receivers.statics_rows(plan.study.survey, found)
    for path in outputs:
        write_rows(path, rows)
    if as_json:
        shared.print_json(rows)
    else:
        flag = options_of()[receivers.statics_option(plan)].flag
        advice = f"Apply them with {flag}." if outputs else f"Write them with -o, for {flag}."
        click.echo(f"{receivers.statics_summary(found)} {advice}")
