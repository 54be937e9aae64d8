"""Writes results in the format that a file's name asks for, and never over an input."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.binning.fold_map import FoldMap
from shearfold.core.display.panels import Display, panel_of
from shearfold.core.earth.waves import Domain
from shearfold.core.imaging.image import Image
from shearfold.core.io.atomic import replacing
from shearfold.core.io.gis.maps import write_geotiff, write_map_csv, write_npz
from shearfold.core.io.segy.writer import (
    write_image,
)
from shearfold.core.project.plan import Plan
from shearfold.core.project.study import Study
from shearfold.core.tasks.stacks.overlays import true_reflectors

PICTURES = (".png", ".pdf", ".svg")
SEGY = (".sgy", ".segy")
FOLD_SUFFIXES = (".csv", ".npz", ".tif", ".tiff", *PICTURES)
IMAGE_SUFFIXES = (*SEGY, ".su", ".npz", *PICTURES)


@dataclass(frozen=True)
class Product:
    """``write`` makes the product once, writes it to each path, and returns its warnings."""

    label: str
    suffixes: tuple[str, ...]
    write: Callable[[Plan, Sequence[Path], Progress], tuple[str, ...]]
    needs_traces: bool = False


def check_outputs(paths: Iterable[Path], suffixes: Sequence[str], inputs: Iterable[Path]) -> None:
    """Refuse, before any work, what could not be written or would destroy an input."""
    inputs = [path for path in inputs if path.exists()]
    for path in paths:
        if suffixes and path.suffix.lower() not in suffixes:
            raise ShearfoldError(
                f"Cannot tell a format from the name {path.name}. End it with one of "
                f"{', '.join(suffixes)}."
            )
        if not path.absolute().parent.is_dir():
            raise ShearfoldError(
                f"Cannot write {path}: the folder {path.parent} does not exist. Make it first."
            )
        if path.exists() and any(path.samefile(source) for source in inputs):
            raise ShearfoldError(
                f"{path} is an input, and is never overwritten. Choose another name."
            )


def inputs_of(study: Study, *more: Path) -> tuple[Path, ...]:
    own = () if study.project_path is None else (study.project_path,)
    return (*study.dataset.paths, *study.project.files, *own, *more)


def save_fold(fold: FoldMap, path: Path, progress: Progress, epsg: int | None = None) -> None:
    suffix = path.suffix.lower()
    with replacing(path) as temporary:
        if suffix == ".csv":
            write_map_csv(temporary, fold.grid, "fold", fold.fold, progress)
        elif suffix == ".npz":
            write_npz(temporary, fold.grid, fold.grid.whole, fold.parameters, fold=fold.fold)
        elif suffix in PICTURES:
            from shearfold.core.exporting.figures import save_fold_figure

            save_fold_figure(temporary, suffix, fold)
        else:
            description = "; ".join((fold.title, *fold.parameters))
            write_geotiff(temporary, fold.grid, fold.fold, description, epsg)
        progress.check()


def save_image(
    image: Image, path: Path, display: Display, progress: Progress, study: Study | None = None
) -> None:
    """A ``study`` with a model gives a picture its true reflectors, if the display asks."""
    suffix = path.suffix.lower()
    with replacing(path) as temporary:
        if suffix == ".npz":
            axis = {"depth" if image.domain == Domain.DEPTH else "time": image.axis.times}
            arrays = {"samples": image.samples, "fold": image.fold, "domain": image.domain} | axis
            write_npz(temporary, image.grid, image.tile, image.parameters, **arrays)
        elif suffix in PICTURES:
            from shearfold.core.exporting.figures import save_panel_figure

            save_panel_figure(
                temporary,
                suffix,
                panel_of(image, display),
                display,
                image.parameters,
                true_reflectors(study, image, display) if study else (),
            )
        else:
            write_image(temporary, image, progress, as_su=suffix == ".su")
        progress.check()
