"""The project file: TOML, with paths relative to it. docs/projects.md describes the format."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.options import FileList, Option, check_names, names_file
from shearfold.core.io.atomic import replacing
from shearfold.core.io.reading import Reading
from shearfold.core.io.text_file import decode
from shearfold.core.modelling.model import Model
from shearfold.core.project.project import (
    MAIN,
    SHARED_BY_CANDIDATES,
    About,
    Candidate,
    Case,
    DataSource,
    Export,
    Project,
    Result,
)
from shearfold.core.project.settings import Settings, options_of
from shearfold.core.survey.design import CREW_OPTIONS, LAND_OPTIONS, Design

FORMAT = 1
SUFFIX = ".toml"
_MAX_BYTES = 16 * 2**20
_TOP_KEYS = (
    "format",
    "inputs",
    "about",
    "reading",
    "design",
    "model",
    "results",
    "candidates",
    "view",
)
_TYPE_NAMES: dict[type, str] = {
    dict: "a table",
    list: "a list in square brackets",
    str: "text in quotes",
}

Value = TypeVar("Value")


def load_project(path: Path) -> Project:
    try:
        if path.stat().st_size > _MAX_BYTES:
            raise ShearfoldError(f"{path.name} is too large to be a project. Choose another file.")
        raw = path.read_bytes()
    except OSError as error:
        raise ShearfoldError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    return parse_project(decode(raw), path.absolute().parent, path.name)


def parse_project(text: str, folder: Path, name: str) -> Project:
    try:
        return _project(tomllib.loads("\n".join(text.replace("\r\n", "\n").split("\r"))), folder)
    except (ValueError, RecursionError) as error:
        raise ShearfoldError(
            f"{name} is not valid TOML: {error}. Correct it there: text needs straight quotes, "
            "numbers a decimal point, and paths forward slashes."
        ) from None
    except ShearfoldError as error:
        raise ShearfoldError(f"{name}: {error}") from None


def _project(table: dict[str, Any], folder: Path) -> Project:
    version = table.get("format")
    if type(version) is not int or version < 1:
        raise ShearfoldError(f"a project must start with 'format = {FORMAT}'. Add that line.")
    if version > FORMAT:
        raise ShearfoldError(
            f"it has format {version}, and this Shearfold reads up to {FORMAT}. Upgrade Shearfold."
        )
    check_names(table, _TOP_KEYS)
    inputs = table.get("inputs", [])
    inputs = [inputs] if isinstance(inputs, str) else _typed(table, "inputs", list)
    source = DataSource(
        tuple(_path(item, folder) for item in inputs),
        Reading().updated(_with_paths(_typed(table, "reading", dict), Reading.options(), folder)),
        _design(_typed(table, "design", dict), folder) if "design" in table else None,
        Model.from_mapping(table["model"]) if "model" in table else None,
    )
    if bool(source.inputs) == (source.design is not None):
        raise ShearfoldError("a project needs either 'inputs' or a [design]. Give exactly one.")
    stored = _typed(table, "results", dict)
    results = {name: _result(name, _typed(stored, name, dict), folder) for name in stored}
    if MAIN not in results:
        results = {MAIN: Result(next(iter(results.values()), Result()).settings)} | results
    kept = _typed(table, "candidates", dict)
    candidates = {name: _candidate(name, _typed(kept, name, dict)) for name in kept}
    about, view = _about(_typed(table, "about", dict)), _typed(table, "view", dict)
    return Project(source, results, about, view, candidates)


def _candidate(name: str, table: dict[str, Any]) -> Candidate:
    try:
        check_names(table, ("design", "binning"))
        design, binning = (
            Design().updated(_typed(table, "design", dict)),
            _typed(table, "binning", dict),
        )
        check_names(design.changed(), Design.options().keys() - set(SHARED_BY_CANDIDATES))
        check_names(binning, options_of("binning", "gridding").keys() - {"depth"})
        return Candidate.of(DataSource(design=design), Settings().updated(binning))
    except ShearfoldError as error:
        raise ShearfoldError(f"in candidate {name!r}: {error}") from None


def _design(table: dict[str, Any], folder: Path) -> Design:
    return Design().updated(_with_paths(table, Design.options(), folder))


def _result(name: str, table: dict[str, Any], folder: Path) -> Result:
    try:
        exports = []
        for entry in _tables(table, "exports"):
            check_names(entry, ("what", "path"))
            exports.append(Export(_typed(entry, "what", str), _path(entry.get("path"), folder)))
        values = {key: value for key, value in table.items() if key != "exports"}
        return Result(Settings().updated(_with_paths(values, options_of(), folder)), tuple(exports))
    except ShearfoldError as error:
        raise ShearfoldError(f"in result {name!r}: {error}") from None


def _about(table: dict[str, Any]) -> About:
    check_names(table, ("title", "text", "cases"))
    cases = []
    for entry in _tables(table, "cases"):
        check_names(entry, ("label", "settings", "design"))
        settings, design = _typed(entry, "settings", dict), _typed(entry, "design", dict)
        cases.append(Case(_typed(entry, "label", str), settings, design))
    return About(_typed(table, "title", str), _typed(table, "text", str), tuple(cases))


def _typed(table: Mapping[str, Any], key: str, kind: type[Value]) -> Value:
    value = table.get(key, kind())
    if not isinstance(value, kind):
        raise ShearfoldError(f"{key!r} must be {_TYPE_NAMES[kind]}. Correct or remove it.")
    return value


def _tables(table: Mapping[str, Any], key: str) -> list[dict[str, Any]]:
    return [_typed({key: entry}, key, dict) for entry in _typed(table, key, list)]


def _path(value: Any, folder: Path) -> Path:
    if not isinstance(value, str) or not value or re.search(r"[\x00-\x1f]", value):
        raise ShearfoldError(f"{value!r} is not a path. Give one in quotes, with forward slashes.")
    relative = value.replace("\\", "/")
    as_typed = Path(os.path.normpath(folder / relative))
    # From a linked folder, ".." leads out of the real one, unless the file is only beside the link.
    real = Path(os.path.normpath(folder.resolve() / relative))
    if os.path.realpath(real) == os.path.realpath(as_typed):
        return as_typed
    found = (path for path in (real, as_typed) if os.path.lexists(path))
    return next(found, real if os.path.lexists(real.parent) else as_typed)


def _with_paths(
    values: dict[str, Any], options: Mapping[str, Option], folder: Path
) -> dict[str, Any]:
    def placed(name: str, value: Any) -> Any:
        kind = options[name].kind if name in options else None
        if isinstance(kind, FileList):
            return [_path(item, folder) for item in (value if isinstance(value, list) else [value])]
        return _path(value, folder) if kind and names_file(kind, value) else value

    return {name: placed(name, value) for name, value in values.items()}


def save_project(path: Path, project: Project) -> None:
    import tomlkit

    folder = path.absolute().parent

    def stored(value: Any) -> Any:
        if isinstance(value, Path):
            try:
                relative = Path(os.path.relpath(value, folder))
                if os.path.realpath(folder / relative) != os.path.realpath(value):  # Through a link
                    relative = Path(os.path.relpath(os.path.realpath(value), folder.resolve()))
                return relative.as_posix()
            except ValueError:  # On another drive
                return value.as_posix()
        if hasattr(value, "_asdict"):
            return stored(_filled(**value._asdict()))
        if isinstance(value, Mapping):
            return {key: stored(item) for key, item in value.items()}
        if isinstance(value, tuple | list):
            items = [stored(item) for item in value]
            if items and isinstance(items[0], list):
                return tomlkit.item(items).multiline(True)
            return items
        return value

    source, about = project.source, project.about
    sections: dict[str, Any] = {
        "format": FORMAT,
        "inputs": source.inputs,
        "about": _filled(title=about.title, text=about.text, cases=[vars(c) for c in about.cases]),
        "reading": source.reading.changed(),
        # Designs and models are stored whole, so that they outlive a change of defaults.
        "design": source.design and _filled_options(source.design),
        "model": source.model and source.model.to_mapping(),
        "results": {
            name: result.settings.changed() | _filled(exports=[vars(e) for e in result.exports])
            for name, result in project.results.items()
        },
        "candidates": {
            name: _filled(
                design=_filled_options(kept.own),
                binning=kept.binning.changed() | kept.gridding.changed(),
            )
            for name, kept in project.candidates.items()
        },
        "view": project.view,
    }
    text = tomlkit.dumps(stored(_filled(**sections)))
    try:
        encoded = text.encode()
    except UnicodeEncodeError:
        raise ShearfoldError(
            "A file's name is not valid Unicode. Rename it, and open it again."
        ) from None
    with replacing(path) as temporary:
        temporary.write_bytes(encoded)


def _filled(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value}


def _filled_options(design: Design) -> dict[str, Any]:
    """Without unused land and numbering, so that such a project still opens in earlier releases."""
    unset = {*LAND_OPTIONS, *CREW_OPTIONS} - set(design.changed())
    return {k: v for k, v in vars(design).items() if v is not None and k not in unset}
