"""Poststack migration of an image or of a file."""

from dataclasses import replace
from pathlib import Path

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.facts import Fact
from shearfold.core.base.progress import Progress
from shearfold.core.earth.model import Datum
from shearfold.core.earth.waves import Domain, Wave
from shearfold.core.imaging.finishing import in_domain
from shearfold.core.imaging.image import Image
from shearfold.core.imaging.phase_shift import migrated
from shearfold.core.io.reading import Reading
from shearfold.core.io.segy.stack_file import read_stack
from shearfold.core.project.bin_numbers import BinNumbers
from shearfold.core.project.idle import idle_in_migration
from shearfold.core.project.settings import Settings
from shearfold.core.project.velocity import earth_of, spelled_out, with_fixed_velocities
from shearfold.core.project.velocity_facts import velocity_sources

MIGRATION_OPTIONS = ("vpvs", "wave", "bin", "dip_limit", "taper", "migration_velocity", "domain")
READING_OPTIONS = (
    "epsg",
    "scalar",
    "units",
    "byte_order",
    "sample_format",
    "sample_count",
    "interval_ms",
)


def migrate_file(
    path: Path,
    reading: Reading,
    settings: Settings,
    progress: Progress,
    line_bytes: tuple[int, ...] | None = None,
) -> Image:
    size = settings.gridding.bin
    spacing = None if isinstance(size, str) else size
    image = read_stack(path, reading, progress, settings.conditioning.wave, spacing, line_bytes)
    # A file's title is all that tells whether it was migrated.
    facts = image.facts.plus(Fact("migrated", "migrat" in image.title, ""))
    return migrate_image(image.with_facts(replace(facts, inputs=(path,))), settings, progress)


def migrate_image(image: Image, settings: Settings, progress: Progress) -> Image:
    units = image.grid.units
    velocities = with_fixed_velocities(settings, units).velocities
    velocities, warnings = spelled_out(velocities, units, BinNumbers(image.grid))
    if image.domain != Domain.DEPTH and settings.conditioning.wave not in (None, image.domain.wave):
        raise ShearfoldError("This image knows which wave its axis belongs to. Leave out the wave.")
    earth = earth_of(velocities, Datum(), Wave.PP if image.domain == Domain.PP else Wave.PS)
    if image.facts.get("migrated"):
        warnings += (f"By its title, this stack has been migrated before: {image.title}.",)
    layers = earth.central
    used = Fact("migration_layers", len(layers.depth), "Migration velocities: {0} layers")
    if earth.is_constant:
        wording = "Migration Vp {0[0]:.6g}, Vs {0[1]:.6g} " + f"{units}/s"
        used = Fact("migration_velocities", (float(layers.vp[0]), float(layers.vs[0])), wording)
    sources = velocity_sources(earth, settings.velocities, of_migration=True)
    asked, inputs = settings.changed(), (*image.facts.inputs, *settings.files)
    idle, idle_warnings = idle_in_migration(settings, units, earth.wave)
    warnings += idle_warnings
    facts = replace(
        image.facts.plus(used, *sources),
        asked=asked,
        used=frozenset(asked.keys() - idle),
        inputs=inputs,
    )
    image = image.with_facts(facts, warnings=image.warnings + warnings)
    image = migrated(image, earth, settings.imaging, progress)
    return in_domain(image, earth, settings.finishing.domain or image.domain)
