"""``shearfold convert``."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from shearfold.app.commands import shared
from shearfold.core.display.panels import COMPARISON_OPTIONS
from shearfold.core.exporting.product import export
from shearfold.core.exporting.products.stacks import STACK
from shearfold.core.io.reading import Reading
from shearfold.core.project.settings import Settings, options_of
from shearfold.core.tasks.stacks.poststack import READING_OPTIONS
from shearfold.core.tasks.stacks.stacked_files import (
    FILE_OPTIONS,
    converted,
    file_image,
    study_of_stacks,
)

_HELP = {
    "domain": "P-S time, P-P time or depth. Default: the file's own.",
    "vpvs": "Enough to go between the two times; it also gives Vs where only Vp is known.",
    "bin": "The spacing of the traces, if the headers' coordinates do not give it.",
    "agc": "Divides each sample by the RMS in a window this long.",
}
_OWN = [
    replace(declared, help=_HELP[name], default=None) if name in _HELP else declared
    for name, declared in options_of().items()
    if name in (*FILE_OPTIONS, "fill", "domain", "vpvs")
]
_PICTURE = (
    declared
    for name, declared in options_of("display", "figure").items()
    if name not in ("reflectors", *COMPARISON_OPTIONS)
)


@click.command("convert", cls=shared.SectionedCommand)
@click.argument("stack", type=click.Path(path_type=Path), metavar="STACK.sgy")
@shared.output_option("A .sgy, .su, .npz, .png, .pdf or .svg file.", required=True)
@shared.declared_options("options", _OWN)
@shared.declared_options("velocities", options_of("velocities").values())
@shared.declared_options("display", _PICTURE)
@shared.declared_options("writing", [options_of()["su_byte_order"]])
@shared.declared_options("reading", (Reading.options()[name] for name in READING_OPTIONS))
def command(stack: Path, outputs: tuple[Path, ...], **options: Any) -> None:
    """Filter, rotate or draw a stacked file, or put it in P-P time, P-S time or depth."""
    reading = Reading(**{name: options.pop(name) for name in READING_OPTIONS})
    settings = Settings().updated(shared.typed(options) | {"stacked_file": stack})
    STACK.check(outputs, settings.files)
    study = study_of_stacks(reading, settings)
    with shared.progress_bar() as progress:
        own = file_image(study, settings, progress)
        image = converted(own, study, settings, settings.finishing.domain)
        export(STACK, image, outputs, progress, settings)
    shared.warn(image.warnings)
    if image is own:
        names = ("vpvs", *options_of("velocities"))
        shared.warn_if_typed(options, names, "the axis does not change (--domain)")
    shared.warn_of_unused_formats(options, outputs)
