"""What the commands have in common: declared options, opening files, exporting and printing."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, wraps
from inspect import signature
from pathlib import Path
from typing import Any, Protocol, TypeVar

import click

from shearfold.core.base.forecast import Forewarner
from shearfold.core.base.options import File, FileList, Flag, MapPositions, Option, as_text
from shearfold.core.base.progress import Progress
from shearfold.core.display.panels import LOOK_OPTIONS
from shearfold.core.exporting import product as exporting
from shearfold.core.exporting.product import Product, R
from shearfold.core.io.reading import Reading
from shearfold.core.project.description import describe
from shearfold.core.project.idle import did_nothing, estimating_only
from shearfold.core.project.plan import Plan, resolve
from shearfold.core.project.settings import FOLD_STAGES, options_of
from shearfold.core.project.study import Study, open_project, project_from
from shearfold.core.tasks.records.unplaced import plan_for_records

Function = TypeVar("Function", bound=Callable[..., Any])
Wanted = Mapping[Product[Any], Sequence[Path]]


class Decorator(Protocol):
    def __call__(self, function: Function, /) -> Function: ...


json_option = click.option("--json", "as_json", is_flag=True, help="Print the figures as JSON.")


def output_option(help: str, *, required: bool = False) -> Decorator:
    return click.option(
        "-o",
        "--output",
        "outputs",
        multiple=True,
        required=required,
        type=click.Path(path_type=Path),
        metavar="OUT",
        help=f"{help} May be repeated.",
    )


def path_option(flag: str, metavar: str, help: str) -> Decorator:
    return click.option(flag, type=click.Path(path_type=Path), metavar=metavar, help=help)


class _Declared(click.Option):
    """A flag made from a declared option. It passes on the text as typed, or None."""

    def __init__(self, _: Sequence[str], declared: Option, section: str) -> None:
        self.section, self.takes_one_file = section, isinstance(declared.kind, File)
        unit = declared.unit.format(length="m or ft")
        text = f"{declared.label}{f' ({unit})' if unit else ''}. {declared.help}"
        if declared.default not in (None, ()) and declared.default is not False:
            text += f" Default: {as_text(declared.default)}."
        flag = declared.flag
        if isinstance(declared.kind, Flag):
            flag += f"/--no-{flag[2:]}"
        if repeats := isinstance(declared.kind, FileList | MapPositions):
            text += " May be repeated."
        metavar = declared.kind.metavar or None
        super().__init__([flag], default=None, metavar=metavar, help=text, multiple=repeats)


class SectionedCommand(click.Command):
    """Lists its options under the names of their stages."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        flags = [arg.partition("=")[0] for arg in args]
        for each in self.params:
            if getattr(each, "takes_one_file", False) and flags.count(each.opts[0]) > 1:
                warn([f"{each.opts[0]} takes one file, so only the last is used. Merge them."])
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                sections.setdefault(getattr(parameter, "section", "options"), []).append(record)
        for name, records in sections.items():
            with formatter.section(name.capitalize()):
                formatter.write_dl(records)


@dataclass
class Call:
    """What was typed. The files are opened on first use, so that a command can refuse sooner."""

    files: tuple[str, ...]
    outputs: tuple[Path, ...]
    as_json: bool
    options: dict[str, Any]
    scheduler: str | None = None

    @cached_property
    def study(self) -> Study:
        return open_study(self.files, self.options, self.scheduler)

    @cached_property
    def plan(self) -> Plan:
        return resolve(self.study, self.study.settings)

    @cached_property
    def records_plan(self) -> Plan:
        """For traces that need have no geometry."""
        return plan_for_records(self.study, self.study.settings)

    def export(self, product: Product[R]) -> R:
        """Make it, and write it to any outputs."""
        return export(product, self.plan, self.outputs)

    def print_rows(self, rows: Sequence[Mapping[str, Any]]) -> None:
        (print_json if self.as_json else print_table)(rows)


def command_on_files(name: str) -> Callable[[Callable[..., None]], click.Command]:
    """The function is given a ``Call``, and those flags of its own that it has parameters for."""

    def decorate(function: Callable[..., None]) -> click.Command:
        @click.command(name, cls=SectionedCommand)
        @click.argument("files", nargs=-1, required=True, metavar="FILE...")
        @wraps(function)
        def command(
            files: tuple[str, ...],
            outputs: tuple[Path, ...] = (),
            as_json: bool = False,
            **options: Any,
        ) -> None:
            own = {flag: options.pop(flag) for flag in list(signature(function).parameters)[1:]}
            function(Call(files, outputs, as_json, options, own.get("scheduler")), **own)
            if any(parameter.name == "outputs" for parameter in command.params):
                others = [value for value in own.values() if isinstance(value, Path)]
                warn_of_unused_formats(options, [*outputs, *others])

        return command

    return decorate


def declared_options(section: str, options: Iterable[Option]) -> Decorator:
    listed = list(options)

    def decorate(function: Function) -> Function:
        for declared in reversed(listed):
            function = click.option(cls=_Declared, declared=declared, section=section)(function)
        return function

    return decorate


def setting_options(*stages: str, also: Sequence[str] = ()) -> Decorator:
    """Flags for these stages of ``Settings``, for single options ``also``, and for reading."""

    def decorate(function: Function) -> Function:
        function = declared_options("reading", Reading.options().values())(function)
        function = declared_options("options", (options_of()[name] for name in also))(function)
        for stage in reversed(stages):
            own = (each for name, each in options_of(stage).items() if name != "epsg")
            function = declared_options(stage, own)(function)
        return function

    return decorate


def fold_options(function: Function) -> Function:
    """The flags of a command that needs no traces."""
    return setting_options(*FOLD_STAGES, also=("component", "wave"))(function)


def figure_options(function: Function) -> Function:
    """The flags of a command that can draw a figure."""
    return declared_options("figure", options_of("figure").values())(function)


def typed(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value not in (None, ())}


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """On standard error, if that is a terminal and the work takes a while."""
    if not sys.stderr.isatty():
        yield Progress(Forewarner(None, lambda text: warn([text])))
        return
    from tqdm import tqdm

    with tqdm(total=1.0, delay=0.5, leave=False, bar_format="{l_bar}{bar}| {elapsed}") as bar:

        def show(label: str, fraction: float) -> None:
            bar.set_description(label, refresh=False)
            bar.update(fraction - bar.n)

        def forewarn(text: str) -> None:
            bar.clear()
            warn([text])

        yield Progress(Forewarner(show, forewarn))


def open_study(
    files: Sequence[str], options: Mapping[str, Any], scheduler: str | None = None
) -> Study:
    project, path = project_from(files, typed(options))
    with progress_bar() as progress:
        study = open_project(project, progress, path, scheduler=scheduler)
    warn(study.dataset.warnings)
    return study


def export(product: Product[R], source: Plan | R, paths: Sequence[Path]) -> R:
    """With a progress bar, and then the result's warnings."""
    with progress_bar() as progress:
        result = exporting.export(product, source, paths, progress)
    warn(result.warnings)
    return result


def export_each(plan: Plan, wanted: Wanted) -> None:
    """Make the products that have paths, once all the names have passed."""
    check_apart(plan, wanted)
    warnings: list[str] = []
    with progress_bar() as progress:
        for product, paths in wanted.items():
            if paths:
                warnings += exporting.export(product, plan, paths, progress).warnings
    warn(dict.fromkeys(warnings))


def check_apart(plan: Plan, wanted: Wanted) -> None:
    """Check each product's names, and that none would overwrite another's file."""
    owners: dict[Path, Product[Any]] = {}
    for product, paths in wanted.items():
        product.check(paths, plan.inputs)
        for path in paths:
            if (owner := owners.setdefault(path.resolve(), product)) is not product:
                both = f"{owner.label} and {product.label.lower()}"
                raise click.UsageError(f"{both} cannot share a file. Give two names.")


def by_format(plan: Plan, paths: Sequence[Path], *products: Product[Any]) -> list[list[Path]]:
    """The checked paths that each product can write, for a command whose -o takes several."""
    formats = [product.suffixes for product in products]
    exporting.check_outputs(paths, sum(formats, ()), plan.inputs)
    return [[path for path in paths if path.suffix.lower() in suffixes] for suffixes in formats]


def warn(warnings: Iterable[str]) -> None:
    for text in warnings:
        click.echo(f"Warning: {printable(text)}", err=True)


def printable(text: str) -> str:
    """Text from a file must not steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def warn_if_typed(options: Mapping[str, Any], names: Iterable[str], why: str) -> None:
    """A project may hold these for its other results, so only typed ones are warned of."""
    if idle := [name for name in names if name in typed(options)]:
        warn([did_nothing(idle, why)])


def warn_of_unused_formats(options: Mapping[str, Any], outputs: Sequence[Path]) -> None:
    suffixes = {path.suffix.lower() for path in outputs}
    if suffixes.isdisjoint(exporting.PICTURES):
        drawing = (*LOOK_OPTIONS, *options_of("figure"))
        warn_if_typed(options, drawing, "only a picture would show this")
    if ".su" not in suffixes:
        warn_if_typed(options, ["su_byte_order"], "no output is a .su file")


def warn_of_estimates(call: Call) -> None:
    """For a command that estimates nothing."""
    names = sorted(estimating_only(call.study.settings))
    warn_if_typed(call.options, names, "only the estimates of azimuths and statics use this")


def print_written(paths: Iterable[Path]) -> None:
    for path in paths:
        click.echo(f"Wrote {printable(str(path))}")


def print_description(study: Study) -> None:
    for label, text in describe(study):
        click.echo(f"{label + ':':12}{printable(text)}")


def print_json(values: Any) -> None:
    click.echo(json.dumps(values, indent=2))


def print_table(rows: Sequence[Mapping[str, Any]]) -> None:
    """Right-aligned columns under the rows' keys."""
    cells = [list(rows[0])]
    cells += [
        [
            "-" if v is None else _figures(v) if isinstance(v, float) else str(v)
            for v in row.values()
        ]
        for row in rows
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for line in cells:
        click.echo("  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True)))


def _figures(value: float) -> str:
    """Six, but a map coordinate keeps its last metres."""
    return f"{value:.{6 if abs(value) < 1e5 else 9}g}"
