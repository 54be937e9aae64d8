"""Poststack migration of an image or of a file, for the Python API and the command."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.options import check_names
from shearfold.core.base.progress import Progress
from shearfold.core.binning.settings import DEFAULT_RATIO
from shearfold.core.earth.model import Earth
from shearfold.core.earth.velocities import Velocities, layers_by_location
from shearfold.core.imaging.finishing import in_domain
from shearfold.core.imaging.image import Image
from shearfold.core.imaging.phase_shift import migrated
from shearfold.core.io.reading import Reading
from shearfold.core.io.stack_file import read_stack
from shearfold.core.project.api import FileName, Listener, inputs_behind
from shearfold.core.project.settings import Settings
from shearfold.core.project.velocity import spelled_out, with_fixed_velocities

MIGRATION_OPTIONS = ("vpvs", "wave", "bin", "dip_limit", "taper", "migration_velocity", "domain")
READING_OPTIONS = ("scalar", "units", "byte_order", "sample_format", "sample_count", "interval_ms")


def migrate(
    image_or_path: Image | FileName, *, progress: Listener | None = None, **options: Any
) -> Image:
    """Migrate a stack in P-S or P-P time by phase shift, after filling its empty traces.

    Give ``vp`` and ``vs``, or a ``velocity`` file; the other options are those of the command.
    A SEG-Y or SU file's grid is read from its trace headers.

    >>> from shearfold.core import open_survey, stack
    >>> section = stack(open_survey("example:li-lu"), method="dmo")
    >>> migrate(section, vp=3000, vs=1500).title
    'DMO stack, migrated'
    """
    check_names(options, (*Velocities.options(), *MIGRATION_OPTIONS, *READING_OPTIONS))
    reading = {name: options.pop(name) for name in READING_OPTIONS if name in options}
    settings = Settings().updated(options)
    if isinstance(image_or_path, Image):
        inputs = inputs_behind.get(image_or_path, ())
        result = migrate_image(image_or_path, settings, Progress(progress))
    else:
        inputs = (Path(image_or_path).absolute(),)
        result = migrate_file(inputs[0], Reading(**reading), settings, Progress(progress))
    inputs_behind[result] = (*inputs, *settings.files)
    return result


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
