"""``shearfold migrate``."""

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
from shearfold.core.tasks.stacks.poststack import MIGRATION_OPTIONS, READING_OPTIONS, migrate_file

_HELP = {
    "vpvs": "Gives Vs where only Vp is known. Default: 2.",
    "wave": "Default: what the text header says, else ps.",
    "bin": "The spacing of the traces, if the headers' coordinates do not give it.",
}
_OWN = [
    replace(declared, help=_HELP[name], default=None) if name in _HELP else declared
    for name, declared in options_of().items()
    if name in MIGRATION_OPTIONS
]
_LINE_BYTES = options_of()["line_bytes"]
_PICTURE = (
    declared
    for name, declared in options_of("display", "figure").items()
    if name not in ("reflectors", *COMPARISON_OPTIONS)
)


@click.command("migrate", cls=shared.SectionedCommand)
@click.argument("stack", type=click.Path(path_type=Path), metavar="STACK.sgy")
@shared.output_option("A .sgy, .su, .npz, .png, .pdf or .svg file.", required=True)
@shared.declared_options("options", [*_OWN, _LINE_BYTES])
@shared.declared_options("velocities", options_of("velocities").values())
@shared.declared_options("display", _PICTURE)
@shared.declared_options("writing", [options_of()["su_byte_order"]])
@shared.declared_options("reading", (Reading.options()[name] for name in READING_OPTIONS))
def command(stack: Path, outputs: tuple[Path, ...], **options: Any) -> None:
    """Migrate a P-S or P-P stack by phase shift. Its grid is read from the trace headers."""
    reading = Reading(**{name: options.pop(name) for name in READING_OPTIONS})
    line_bytes = _LINE_BYTES.parse(options.pop(_LINE_BYTES.name))
    settings = Settings().updated(shared.typed(options))
    STACK.check(outputs, (stack, *settings.files))
    with shared.progress_bar() as progress:
        image = migrate_file(stack.absolute(), reading, settings, progress, line_bytes)
        export(STACK, image, outputs, progress)
    shared.warn(image.warnings)
    shared.warn_of_unused_formats(options, outputs)
