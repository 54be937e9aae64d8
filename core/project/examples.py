"""The examples that ship with Shearfold: projects that hold parameters and no data."""

import tomllib
from dataclasses import replace
from functools import cache
from importlib.resources import files
from pathlib import Path

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.project.project import Case, Project
from shearfold.core.project.project_file import SUFFIX, parse_project

PREFIX = "example:"
FIRST_EXAMPLE = "demo"
_FOLDER = files("shearfold.resources") / "examples"


@cache
def example_names() -> tuple[str, ...]:
    names = [
        item.name.removesuffix(SUFFIX) for item in _FOLDER.iterdir() if item.name.endswith(SUFFIX)
    ]
    return tuple(sorted(names, key=lambda name: (name != FIRST_EXAMPLE, name)))


def example_title(name: str) -> str:
    """Quicker than loading it."""
    return str(tomllib.loads(_text_of(name))["about"]["title"])


def _text_of(name: str) -> str:
    return (_FOLDER / (name + SUFFIX)).read_text(encoding="utf-8")


def load_example(name: str) -> Project:
    if name not in example_names():
        raise ShearfoldError(
            f"There is no example {name!r}. Choose one of: {', '.join(example_names())}."
        )
    return parse_project(_text_of(name), Path.cwd(), PREFIX + name)


def with_case(project: Project, case: Case) -> Project:
    """A project as it was opened, with one of its cases applied."""
    source = project.source
    if source.design is not None:
        source = replace(source, design=source.design.updated(case.design))
    return replace(project, source=source).with_settings(project.settings.overridden(case.settings))
