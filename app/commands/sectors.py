"""``shearfold sectors``."""

from pathlib import Path
from typing import Any

import click

from shearfold.app.commands import shared
from shearfold.core.base.options import Number, Option
from shearfold.core.display.panels import panel_of, tile_shown
from shearfold.core.exporting.exports import check_product
from shearfold.core.exporting.saving import PICTURES, save_image
from shearfold.core.project.settings import Settings
from shearfold.core.tasks.stacks.images import output_grid
from shearfold.core.tasks.stacks.sectors import MOST_SECTORS, sector_limits, sector_stacks

_COUNT = Option(
    "count", 4, Number(2, MOST_SECTORS, whole=True, metavar="N"), "Sectors", "How many.", ""
)


@click.command("sectors", cls=shared.SectionedCommand)
@shared.files_argument
@shared.output_option(
    "A picture of them all; or .sgy, .su or .npz, a file each, named OUT-FROM-TO.", required=True
)
@shared.declared_options("options", [_COUNT])
@shared.setting_options(*Settings().stages)
def command(
    files: tuple[str, ...], outputs: tuple[Path, ...], count: str | None, **options: Any
) -> None:
    """Stack equal sectors of azimuth apart, the first centred on the in-line direction."""
    if options["sector"]:
        raise click.UsageError("Give --count here; --sector is for one stack, made by 'stack'.")
    sectors = _COUNT.parse(count)
    plan = shared.open_plan(files, options)
    display = plan.settings.display
    pictures = [path for path in outputs if path.suffix.lower() in PICTURES]
    volumes = [
        (number, path.with_name(f"{path.stem}-{start:03.0f}-{stop:03.0f}{path.suffix}"))
        for path in outputs
        if path not in pictures
        for number, (start, stop) in enumerate(sector_limits(sectors, plan.grid.azimuth))
    ]
    check_product(plan, "stack", pictures + [path for _, path in volumes])
    tile_shown(output_grid(plan), display)  # Refuses a line that is off the grid
    with shared.progress_bar() as progress:
        images = sector_stacks(plan, sectors, progress, whole=bool(volumes))
        for number, path in volumes:
            save_image(images[number], path, display, progress)
            click.echo(f"Wrote {shared.printable(str(path))}")
    for path in pictures:
        from shearfold.core.exporting.record_figures import save_sectors

        save_sectors(path, plan, [panel_of(image, display) for image in images])
    shared.warn(dict.fromkeys(text for image in images for text in image.warnings))
