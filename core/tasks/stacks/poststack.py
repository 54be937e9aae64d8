"""Poststack migration of an image or of a file."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.binning.settings import DEFAULT_RATIO
from shearfold.core.earth.model import Earth
from shearfold.core.earth.velocities import layers_by_location
from shearfold.core.imaging.finishing import in_domain
from shearfold.core.imaging.image import Image
from shearfold.core.imaging.phase_shift import migrated
from shearfold.core.io.reading import Reading
from shearfold.core.io.segy.stack_file import read_stack
from shearfold.core.project.settings import Settings
from shearfold.core.project.velocity import spelled_out, with_fixed_velocities

MIGRATION_OPTIONS = ("vpvs", "wave", "bin", "dip_limit", "taper", "migration_velocity", "domain")
READING_OPTIONS = ("scalar", "units", "byte_order", "sample_format", "sample_count", "interval_ms")


def migrate_file(path: Path, reading: Reading, settings: Settings, progress: Progress) -> Image:
    size = settings.gridding.bin
    spacing = None if isinstance(size, str) else size
    image = read_stack(path, reading, progress, settings.conditioning.wave, spacing)
    return migrate_image(image, settings, progress)


def migrate_image(image: Image, settings: Settings, progress: Progress) -> Image:
    units = image.grid.units
    velocities, warnings = spelled_out(with_fixed_velocities(settings, units).velocities, units)
    models = layers_by_location(velocities, DEFAULT_RATIO)
    if settings.conditioning.wave not in (None, image.domain) and image.domain != "depth":
        raise ShearfoldError("This image knows which wave its axis belongs to. Leave out the wave.")
    positions = np.array([place or (0.0, 0.0) for place in models])
    earth = Earth(tuple(models.values()), positions, wave="pp" if image.domain == "pp" else "ps")
    if "migrat" in image.title:
        warnings += (f"By its title, this stack has been migrated before: {image.title}.",)
    layers = earth.central
    used = f"Migration velocities: {len(layers.depth)} layers"
    if earth.is_constant:
        used = f"Migration Vp {layers.vp[0]:.6g}, Vs {layers.vs[0]:.6g} {units}/s"
    image = replace(image, parameters=(*image.parameters, used), warnings=image.warnings + warnings)
    image = migrated(image, earth, settings.imaging, progress)
    return in_domain(image, earth, settings.finishing.domain or image.domain)
