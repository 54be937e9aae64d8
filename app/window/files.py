"""The File menu: opening, saving, exporting, and not losing work on the way."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QMenu, QWidget

from shearfold.app.dialogs import questions
from shearfold.app.dialogs.importing import ImportDialog
from shearfold.app.window.document import Document
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.exporting.catalogue import product_named
from shearfold.core.exporting.product import Exportable, Product, check_outputs, export
from shearfold.core.io.reading import Reading
from shearfold.core.project.plan import Plan
from shearfold.core.project.project import Export, Project
from shearfold.core.project.project_file import SUFFIX
from shearfold.core.project.study import Execution, project_from
from shearfold.core.tasks.fold.folds import fold_plan
from shearfold.widgets.controls.banner import Banner
from shearfold.widgets.controls.plain import plain_caption

_RECENT = 8


class Files:
    def __init__(
        self, window: QWidget, document: Document, banner: Banner, preferences: QSettings
    ) -> None:
        self._window, self._document = window, document
        self._banner, self._preferences = banner, preferences
        self.import_dialog: ImportDialog | None = None
        self.asks_questions = True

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

    def open(self, names: Sequence[str]) -> None:
        """Files, a project or an example, in place of what is open."""
        try:
            project, path = project_from(names, {})
        except ShearfoldError as error:
            self._banner.say(str(error))
            return
        if self.may_discard():
            self.open_project(project, path)

    def open_project(
        self, project: Project, path: Path | None, *, is_new_work: bool = False
    ) -> None:
        """Asks where a project's moved inputs are, and for overrides if the files are unclear."""
        while (
            path is not None
            and self.asks_questions
            and (lost := [f for f in project.files if not f.exists()])
        ):
            found = questions.where_is(self._window, lost[0])
            if found is None:
                self._banner.say(f"{path.name} was not opened, because {lost[0]} is missing.")
                return
            project, is_new_work = project.relocated(lost[0], found), True

        def opened() -> None:
            self._remember([path] if path else project.source.inputs)
            study = self._document.study
            is_unsettled = path is None and not project.source.reading.changed()
            if study is not None and study.dataset.unclear and is_unsettled and self.asks_questions:
                self.reread()

        def failed(text: str) -> None:
            def retry(reading: Reading) -> None:
                source = replace(project.source, reading=reading)
                self.open_project(replace(project, source=source), path, is_new_work=True)

            can_retry = any(file.exists() for file in project.source.inputs)
            remedy = partial(self._ask_overrides, project, (text,), retry) if can_retry else None
            self._banner.say(text, "Import options…", remedy)

        self._document.open(project, path, is_new_work=is_new_work, then=opened, failed=failed)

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
        plan: Plan | Callable[[Path], Plan] | None = None,
        result: Exportable | None = None,
        then: Callable[[Path], object] = lambda path: None,
    ) -> None:
        """Every export of the window starts here: see ``Shell.export``."""
        suggestion = self._document.suggested(product.name)
        if result is not None:  # The last such file may have become an input
            stems = (f"{product.name}-{n}" if n > 1 else product.name for n in count(1))
            paths = (self._document.suggested(stem + product.suffixes[0]) for stem in stems)
            suggestion = next(path for path in paths if not path.exists())
        path = questions.save_path(asker, product.label, suggestion, product.suffixes)
        if path is None:
            return
        if result is None:
            self.export(product.name, path, plan(path) if callable(plan) else plan)
        else:
            self._export_result(product, path, result, partial(then, path))

    def export(self, name: str, path: Path, plan: Plan | None = None) -> None:
        """Make and write a product in the background, and note it in the project for ``run``."""
        document, product = self._document, product_named(name)
        plan = plan or document.plan
        if plan is None:
            return
        chosen = fold_plan(plan) if name == "fold" else plan
        # The export must know the project as it is now: its files, and its pinned results.
        study = replace(chosen.study, project=document.project, project_path=document.path)
        execution = Execution(self.scheduler or None)

        def write(progress: Progress) -> tuple[str, ...]:
            current = replace(chosen, study=study).run_with(execution)
            return tuple(export(product, current, [path], progress).warnings)

        def note() -> None:
            document.edit_results(document.project.with_export(chosen.settings, Export(name, path)))

        document.export(path, write, note)

    def _export_result(
        self, product: Product[Any], path: Path, result: Exportable, then: Callable[[], object]
    ) -> None:
        document = self._document
        inputs = (*(document.study.inputs if document.study else ()), *document.project.files)

        def write(progress: Progress) -> tuple[str, ...]:
            product.check([path], inputs)
            export(product, result, [path], progress)
            return ()  # Its warnings are on show beside it

        document.export(path, write, then)

    def _save_to(self, path: Path) -> bool:
        try:
            check_outputs([path], (SUFFIX,), ())
            self._document.save(path)
        except ShearfoldError as error:
            self._banner.say(str(error))
            return False
        self._remember([path])
        return True

    def choose(self) -> None:
        if names := questions.open_paths(self._window, "Open", self._document.input_folder):
            self.open(names)

    def add(self) -> None:
        source = self._document.project.source
        if names := questions.open_paths(self._window, "Add files", self._document.input_folder):
            inputs = tuple(dict.fromkeys((*source.inputs, *map(Path, names))))
            self._document.change_source(replace(source, inputs=inputs))

    def reread(self) -> None:
        document = self._document
        notes = (
            ()
            if document.study is None
            else (document.study.dataset.missing, *document.study.dataset.warnings)
        )

        def apply(reading: Reading) -> None:
            document.change_source(replace(document.project.source, reading=reading))

        self._ask_overrides(document.project, notes, apply)

    def _ask_overrides(
        self, project: Project, notes: Sequence[str], apply: Callable[[Reading], None]
    ) -> None:
        if self.import_dialog is not None:
            self.import_dialog.close()
            self.import_dialog.deleteLater()
        dialog = self.import_dialog = ImportDialog(
            self._window, self._document.jobs, project.source, notes
        )
        dialog.accepted.connect(lambda: apply(dialog.stage))
        dialog.open()

    @property
    def _recent(self) -> list[list[str]]:
        try:
            return [
                [str(name) for name in entry]
                for entry in json.loads(str(self._preferences.value("recent")))
            ]
        except (ValueError, TypeError):
            return []

    def _remember(self, paths: Sequence[Path]) -> None:
        if entry := [str(path) for path in paths]:
            others = [other for other in self._recent if other != entry]
            self._preferences.setValue("recent", json.dumps([entry, *others][:_RECENT]))

    def list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for entry in self._recent:
            more = f" and {len(entry) - 1} more" if len(entry) > 1 else ""
            action = menu.addAction(plain_caption(entry[0] + more))
            action.triggered.connect(lambda _=False, names=entry: self.open(names))
        if menu.isEmpty():
            menu.addAction("Nothing yet").setEnabled(False)
