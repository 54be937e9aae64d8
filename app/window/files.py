"""The File menu: saving, exporting, and not losing work on the way."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from shearfold.app.dialogs import questions
from shearfold.app.dialogs.exporting import ExportDialog
from shearfold.app.window.opening import Opening
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.exporting.catalogue import product_named
from shearfold.core.exporting.product import PICTURES, Exportable, Product, check_outputs, export
from shearfold.core.exporting.products.records import CONDITIONED
from shearfold.core.project.plan import Plan, resolve
from shearfold.core.project.project import Export
from shearfold.core.project.project_file import SUFFIX
from shearfold.core.project.settings import Settings
from shearfold.core.project.study import Execution
from shearfold.core.tasks.fold.folds import fold_plan
from shearfold.core.tasks.records.unplaced import plan_for_records

_PAGE_OPTIONS = ("figure_size", "dpi", "font_size", "caption")


class Files(Opening):
    _page_options: Mapping[str, Any] = {}  # The last figure's, since a report wants all alike

    @property
    def scheduler(self) -> str:
        """Kept with the user: a project from elsewhere must not choose whom to trust."""
        return str(self._preferences.value("scheduler", ""))

    def choose_scheduler(self) -> None:
        label = (
            "Dask scheduler for exported stacks, DMO and EOM, such as tcp://host:8786.\n"
            "Leave it empty to use this computer's threads."
        )
        address = questions.text_for(self._window, "Cluster", label, self.scheduler)
        if address is not None:
            self._preferences.setValue("scheduler", address)

    def may_discard(self) -> bool:
        """Offer to save unsaved changes. False if the user would rather stay."""
        if not self._document.is_modified or not self.asks_questions:
            return True
        answer = questions.save_changes(self._window)
        return self.save() if answer == "save" else answer == "discard"

    def may_stop_exports(self) -> bool:
        """False if the user would rather wait for the files being written."""
        paths = self._document.exports_under_way
        return not (paths and self.asks_questions) or questions.stop_exports(self._window, paths)

    def save(self) -> bool:
        return self.save_as() if self._document.path is None else self._save_to(self._document.path)

    def save_as(self) -> bool:
        path = questions.save_path(
            self._window, "Save project", self._document.suggested("project"), (SUFFIX,)
        )
        return path is not None and self._save_to(path)

    def export_as(
        self,
        asker: QWidget,
        product: Product[Any],
        plan: Plan | None = None,
        result: Exportable | None = None,
        then: Callable[[Path], object] = lambda path: None,
    ) -> None:
        """Every export of the window starts here: see ``Shell.export``."""
        source = plan or self._document.plan if result is None else result
        if source is None or ".png" not in product.suffixes or not self.asks_questions:
            self._ask_path(asker, product, plan, result, then)
            return
        if isinstance(source, Plan):
            source, settings = self._as_it_stands(product.name, source), source.settings
        else:
            settings = Settings().updated(source.facts.asked)
        settings = settings.updated({**self._page_options, **settings.figure.changed()})
        dialog = ExportDialog(self._window, self._document.jobs, product, source, settings)
        inputs = self._input_versions

        def go_on() -> None:
            figure = dialog.figure.changed() if dialog.suffix in PICTURES else {}
            self._page_options = {name: dialog.figure[name] for name in _PAGE_OPTIONS}
            options = dict.fromkeys(dialog.figure.options()) | figure
            if isinstance(source, Plan):
                ask = partial(self._ask_path, dialog, product, source.varied(**options), None, then)

                def previewed() -> Exportable | None:
                    return dialog.previewed if self._input_versions == inputs else None

                ask = partial(ask, ready=previewed)
            else:
                shown = settings.updated(options)
                ask = partial(self._ask_path, dialog, product, None, source, then, shown)
            if ask(first=dialog.suffix):  # Else what was typed stays for another try
                dialog.accept()

        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.save_asked.connect(go_on)
        dialog.open()

    @property
    def _input_versions(self) -> list[object]:
        results = self._document.project.results.values()
        return [self._document.study, *(result.settings.file_stamps for result in results)]

    def _as_it_stands(self, name: str, plan: Plan) -> Plan:
        """An export must know the project as it is now: its files, and its kept results."""
        document = self._document
        plan = fold_plan(plan) if name == "fold" else plan
        study = replace(plan.study, project=document.project, project_path=document.path)
        return replace(plan, study=study)

    def _ask_path(
        self,
        asker: QWidget,
        product: Product[Any],
        plan: Plan | None,
        result: Exportable | None,
        then: Callable[[Path], object],
        settings: Settings | None = None,
        first: str = "",
        ready: Callable[[], Exportable | None] = lambda: None,
    ) -> bool:
        """Whether the export began. The format ``first`` is the one on offer.

        ``ready`` may give the plan's result as made for a picture, to save making it again.
        """
        suffixes = sorted(product.suffixes, key=lambda suffix: suffix != first)
        suggestion = self._document.suggested(product.name)
        if result is not None:  # The last such file may have become an input
            stems = (f"{product.name}-{n}" if n > 1 else product.name for n in count(1))
            paths = (self._document.suggested(stem + suffixes[0]) for stem in stems)
            suggestion = next(path for path in paths if not path.exists())
        path = questions.save_path(asker, product.label, suggestion, suffixes)
        if path is None:
            return False
        others = [file for file in product.files(path) if file != path and file.exists()]
        if others and not questions.replace_files(asker, others):
            return False
        if result is None:
            self.export(product.name, path, plan, ready() if path.suffix in PICTURES else None)
        else:
            self._export_result(product, path, result, partial(then, path), settings)
        return True

    def export(
        self, name: str, path: Path, plan: Plan | None = None, made: Exportable | None = None
    ) -> None:
        """Make and write a product in the background, and note it in the project for ``run``."""
        document, product = self._document, product_named(name)
        plan = plan or document.plan
        if plan is None and product is CONDITIONED and document.study is not None:
            try:
                plan = plan_for_records(document.study, document.settings)
            except ShearfoldError as error:
                document.refused.emit(str(error))
        if plan is None:
            return
        document.watch.look()
        if outdated := document.watch.outdated:
            document.refused.emit(
                f"{path.name} was not written, because {outdated[0].name} has changed since it was "
                "read. Export again once the views show it."
            )
            return
        chosen = self._as_it_stands(name, plan)
        execution = Execution(self.scheduler or None)

        def write(progress: Progress) -> tuple[str, ...]:
            # Resolved again, so that it has the tables as they are on disk, as ``run`` will.
            current = resolve(chosen.study, chosen.settings).run_with(execution)
            product.check([path], current.inputs)
            source = current if made is None else made
            return tuple(export(product, source, [path], progress, current.settings).warnings)

        def note() -> None:
            document.edit_results(document.project.with_export(chosen.settings, Export(name, path)))

        document.export(path, write, note)

    def _export_result(
        self,
        product: Product[Any],
        path: Path,
        result: Exportable,
        then: Callable[[], object],
        settings: Settings | None,
    ) -> None:
        document = self._document
        inputs = (*(document.study.inputs if document.study else ()), *document.project.files)

        def write(progress: Progress) -> tuple[str, ...]:
            product.check([path], inputs)
            export(product, result, [path], progress, settings)
            return ()  # Its warnings are on show beside it

        document.export(path, write, then)

    def _save_to(self, path: Path) -> bool:
        if self._document.watch.is_changed_project(path) and not (
            self.asks_questions and questions.replace_changed(self._window, path)
        ):
            self._banner.say(
                f"{path.name} was not saved over. Save this project under another name."
            )
            return False
        try:
            check_outputs([path], (SUFFIX,), ())
            self._document.save(path)
        except ShearfoldError as error:
            self._banner.say(str(error))
            return False
        self._remember([path])
        return True
