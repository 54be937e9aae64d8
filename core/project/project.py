"""What a project holds: where the data comes from, and named results."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.binning.settings import Binning, Gridding
from shearfold.core.io.reading import Reading
from shearfold.core.modelling.model import Model
from shearfold.core.project.settings import Settings
from shearfold.core.survey.design import CREW_OPTIONS, LAND_FILES, Design

MAIN = "main"
SHARED_BY_CANDIDATES = (*LAND_FILES, "buffer", "shapes", *CREW_OPTIONS)
Options = TypeVar("Options", Reading, Settings, Design)


@dataclass(frozen=True)
class DataSource:
    """Files, or else a design. With a model, the traces are synthetic."""

    inputs: tuple[Path, ...] = ()
    reading: Reading = field(default_factory=Reading)
    design: Design | None = None
    model: Model | None = None


@dataclass(frozen=True)
class Export:
    """``what`` is the name of a product."""

    what: str
    path: Path


@dataclass(frozen=True)
class Result:
    settings: Settings = field(default_factory=Settings)
    exports: tuple[Export, ...] = ()


@dataclass(frozen=True)
class Candidate:
    """A design and its binning, kept to be compared.

    The land, the earth, the target and the prices are the project's, so that all are judged alike.
    Only the ``own`` part of its design is compared, saved and adopted.
    """

    design: Design = field(compare=False)
    binning: Binning = field(default_factory=Binning)
    gridding: Gridding = field(default_factory=Gridding)
    own: Design = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "own", self.design.updated(dict.fromkeys(SHARED_BY_CANDIDATES)))
        object.__setattr__(self, "binning", replace(self.binning, depth=None))

    @classmethod
    def of(cls, source: DataSource, settings: Settings) -> "Candidate":
        if source.design is None:
            raise ShearfoldError(
                "These stations were read from files, and only a design can be a candidate. "
                "Start a new design."
            )
        return cls(source.design, settings.binning, settings.gridding)


@dataclass(frozen=True)
class Case:
    """One of an example's experiments: options to apply over the example's own."""

    label: str
    settings: Mapping[str, Any]
    design: Mapping[str, Any]


@dataclass(frozen=True)
class About:
    title: str = ""
    text: str = ""
    cases: tuple[Case, ...] = ()


@dataclass(frozen=True)
class Project:
    """The result named ``MAIN`` is the one that the controls show. The others are kept copies."""

    source: DataSource = field(default_factory=DataSource)
    results: Mapping[str, Result] = field(default_factory=lambda: {MAIN: Result()})
    about: About = field(default_factory=About)
    # How the window was left. No result depends on it.
    view: Mapping[str, Any] = field(default_factory=dict, compare=False)
    candidates: Mapping[str, Candidate] = field(default_factory=dict)

    @property
    def settings(self) -> Settings:
        return self.results[MAIN].settings

    @property
    def files(self) -> tuple[Path, ...]:
        """Every file that the project reads."""
        used = [path for result in self.results.values() for path in result.settings.files]
        used += [
            value for value in self.source.reading.changed().values() if isinstance(value, Path)
        ]
        if self.source.design is not None:
            used += [path for _, path in self.source.design.land_files]
        return tuple(dict.fromkeys((*self.source.inputs, *used)))

    def with_settings(self, settings: Settings) -> "Project":
        if self.results[MAIN].exports and settings != self.settings:
            # Those exports belong to the settings that made them.
            kept = self.with_result(self.free_name("saved"), self.results[MAIN])
            return kept.with_result(MAIN, Result(settings))
        return self.with_result(MAIN, replace(self.results[MAIN], settings=settings))

    def with_result(self, name: str, result: Result) -> "Project":
        return replace(self, results={**self.results, name: result})

    def without_result(self, name: str) -> "Project":
        return replace(self, results={k: v for k, v in self.results.items() if k != name})

    def with_export(self, settings: Settings, export: Export) -> "Project":
        """Record an export under a kept copy of its settings, so that ``run`` can redo it."""
        results = {
            name: replace(result, exports=tuple(e for e in result.exports if e.path != export.path))
            for name, result in self.results.items()
        }
        alike = (
            name for name, kept in results.items() if name != MAIN and kept.settings == settings
        )
        name = next(alike, None) or self.free_name(export.path.name)
        earlier = results[name].exports if name in results else ()
        return replace(self, results=results | {name: Result(settings, (*earlier, export))})

    def free_name(self, wanted: str) -> str:
        return _free_name(wanted, self.results)

    def with_candidate(self, wanted: str, candidate: Candidate) -> "Project":
        """Under the name wanted, numbered if that is taken."""
        name = _free_name(wanted, self.candidates)
        return replace(self, candidates={**self.candidates, name: candidate})

    def adopting(self, candidate: Candidate) -> "Project":
        """With a candidate's design and binning as the present ones."""
        binning = replace(candidate.binning, depth=self.settings.binning.depth)
        settings = replace(self.settings, binning=binning, gridding=candidate.gridding)
        here = self.source.design or Design()
        design = candidate.own.updated({name: here[name] for name in SHARED_BY_CANDIDATES})
        source = replace(self.source, inputs=(), design=design)
        return replace(self, source=source).with_settings(settings)

    def relocated(self, old: Path, new: Path) -> "Project":
        """With a moved file at its new place, and any others that moved along with it."""

        def moved(path: Path) -> Path:
            if path == old:
                return new
            if not path.exists() and path.is_relative_to(old.parent):
                beside = new.parent / path.relative_to(old.parent)
                return beside if beside.exists() else path
            return path

        def with_moved(options: Options) -> Options:
            files: dict[str, Any] = {}
            for name, value in options.changed().items():
                if isinstance(value, Path):
                    files[name] = moved(value)
                elif isinstance(value, tuple) and value and isinstance(value[0], Path):
                    files[name] = tuple(map(moved, value))
            return options.updated(files)

        inputs = tuple(map(moved, self.source.inputs))
        source = replace(self.source, inputs=inputs, reading=with_moved(self.source.reading))
        source = replace(source, design=source.design and with_moved(source.design))
        results = {
            name: replace(kept, settings=with_moved(kept.settings))
            for name, kept in self.results.items()
        }
        return replace(self, source=source, results=results)


def _free_name(wanted: str, taken: Collection[str]) -> str:
    names = (wanted if n == 1 else f"{wanted} ({n})" for n in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)
