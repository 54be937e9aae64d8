"""``shearfold rotate``."""

from pathlib import Path
from typing import Any

import click

from shearfold.app.commands import shared
from shearfold.core.exporting.exports import check_product, export_product


@click.command("rotate", cls=shared.SectionedCommand)
@shared.files_argument
@shared.output_option("The radial traces, as .sgy.")
@click.option(
    "--transverse",
    type=click.Path(path_type=Path),
    metavar="T.sgy",
    help="Write the transverse traces too.",
)
@shared.setting_options("conditioning", "selecting")
def command(
    files: tuple[str, ...], outputs: tuple[Path, ...], transverse: Path | None, **options: Any
) -> None:
    """Rotate the two horizontal components to radial and transverse."""
    if not outputs and transverse is None:
        raise click.UsageError("Name the output with -o RADIAL.sgy.")
    if transverse and transverse.resolve() in [path.resolve() for path in outputs]:
        raise click.UsageError("Radial and transverse cannot share a file. Give two names.")
    plan = shared.open_plan(files, options)
    wanted = {"radial": outputs, "transverse": (transverse,) if transverse else ()}
    for what, paths in wanted.items():
        check_product(plan, what, paths)
    with shared.progress_bar() as progress:
        said = [export_product(plan, what, to, progress) for what, to in wanted.items() if to]
    shared.warn(dict.fromkeys(text for warnings in said for text in warnings))
