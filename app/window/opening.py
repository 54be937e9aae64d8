"""Opening files, projects and examples, and remembering the recent ones."""

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import cast

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from shearfold.app.dialogs import questions
from shearfold.app.dialogs.importing import ImportDialog
from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.project.project import DataSource, Project
from shearfold.core.project.study import Study, project_from
from shearfold.widgets.controls.banner import Banner
from shearfold.widgets.controls.plain import plain_caption, plain_tip

_RECENT = 8


class Opening:
    def __init__(
        self, window: QWidget, document: Document, banner: Banner, preferences: QSettings
    ) -> None:
        self._window, self._document = window, document
        self._banner, self._preferences = banner, preferences
        self.import_dialog: ImportDialog | None = None
        self.asks_questions = True

    def may_discard(self) -> bool:
        raise NotImplementedError

    def takes_as_land(self, names: Sequence[str]) -> bool:
        """Shapes and pictures join the design, rather than replace what is open."""
        from shearfold.app.workspaces.design.land_files import takes_as_land

        return takes_as_land(self._document, cast(Shell, self._window), names)

    def open(self, names: Sequence[str], *, reviews: bool = True) -> None:
        """Files, a folder, a project or an example, in place of what is open.

        Files are first shown for what they were taken, unless ``reviews`` is off.
        """
        if self.takes_as_land(names):
            return
        try:
            project, path = project_from(names, {})
        except ShearfoldError as error:
            self._banner.say(str(error))
            return
        is_bare = path is None and project.source.inputs
        if is_bare and reviews and self.asks_questions:
            self._review_and_open(project, None, asks_to_save=True)
        elif self.may_discard():
            self.open_project(project, path)

    def open_project(
        self,
        project: Project,
        path: Path | None,
        *,
        is_new_work: bool = False,
        already_read: Study | None = None,
    ) -> None:
        """Asks where a project's moved inputs are, and for overrides if the files are unclear."""
        if self.asks_questions and any(name.is_dir() for name in project.source.inputs):
            self._review_and_open(project, path)
            return
        pictures = {result.settings.designing.underlay for result in project.results.values()}
        while (  # A lost picture changes no result, so the map just says so
            path is not None
            and self.asks_questions
            and (lost := [f for f in project.files if not f.exists() and f not in pictures])
        ):
            found = questions.where_is(self._window, lost[0])
            if found is None:
                self._banner.say(f"{path.name} was not opened, because {lost[0]} is missing.")
                return
            project, is_new_work = project.relocated(lost[0], found), True

        def opened() -> None:
            self._remember([path] if path else project.source.inputs)
            study = self._document.study
            is_unsettled = not (path or already_read or project.source.reading.changed())
            if study is not None and study.dataset.unclear and is_unsettled and self.asks_questions:
                self.reread()

        def failed(text: str) -> None:
            can_retry = any(file.exists() for file in project.source.inputs)
            remedy = partial(self._review_and_open, project, path) if can_retry else None
            self._banner.say(text, "Import options…", remedy)

        self._document.open(
            project,
            path,
            is_new_work=is_new_work,
            already_read=already_read,
            then=opened,
            failed=failed,
        )

    def choose(self) -> None:
        if names := questions.open_paths(self._window, "Open", self._document.input_folder):
            self.open(names)

    def choose_folder(self) -> None:
        if folder := questions.folder_path(self._window, "Open a folder"):
            self.open([str(folder)])

    def add(self) -> None:
        source = self._document.project.source
        if names := questions.open_paths(self._window, "Add files", self._document.input_folder):
            source = replace(
                source, inputs=tuple(dict.fromkeys((*source.inputs, *map(Path, names))))
            )
            if self.asks_questions:
                self.reread(source)
            else:
                self._document.change_source(source)

    def reread(self, source: DataSource | None = None) -> None:
        dialog = self._review(source or self._document.project.source)

        def apply() -> None:
            if dialog.source != self._document.project.source:
                self._document.change_source(dialog.source)

        dialog.accepted.connect(apply)

    def _review_and_open(
        self, project: Project, path: Path | None, *, asks_to_save: bool = False
    ) -> None:
        dialog = self._review(project.source)

        def opened() -> None:
            source = dialog.source
            is_corrected = path is not None or bool(source.reading.changed())
            if not asks_to_save or self.may_discard():
                corrected = replace(project, source=source)
                self.open_project(
                    corrected, path, is_new_work=is_corrected, already_read=dialog.study
                )

        dialog.accepted.connect(opened)

    def _review(self, source: DataSource) -> ImportDialog:
        if self.import_dialog is not None:
            self.import_dialog.close()
            self.import_dialog.deleteLater()
        self.import_dialog = ImportDialog(self._window, self._document.jobs, source)
        self.import_dialog.open()
        return self.import_dialog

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
        self.add_recent(menu)

    def add_recent(self, menu: QMenu) -> None:
        menu.setToolTipsVisible(True)
        for entry in filter(None, self._recent):
            first, more = Path(entry[0]), f" and {len(entry) - 1} more" * (len(entry) > 1)
            action = menu.addAction(plain_caption(f"{first.name}{more}, in {first.parent.name}"))
            action.setToolTip(plain_tip(str(first.parent)))
            action.triggered.connect(lambda _=False, names=entry: self.open(names, reviews=False))
        if not self._recent:
            menu.addAction("Nothing recent").setEnabled(False)


def open_button(shell: Shell, opening: Opening) -> QPushButton:
    """Files, recent projects and the examples, in one list."""
    button = QPushButton("Open")
    button.setToolTip("Files, a recent project or an example. Or drop files on the window.")
    button.setMenu(menu := QMenu(button))

    def fill() -> None:
        for entry in menu.actions():  # clear() would make PySide disown the borrowed ones too
            menu.removeAction(entry)
            if entry.parent() is menu:
                entry.deleteLater()
        menu.addActions([shell.action("file.open"), shell.action("file.open_folder")])
        menu.addSection("Recent")
        opening.add_recent(menu)
        menu.addSection("Examples")
        menu.addActions(shell.menu("examples").actions())

    menu.aboutToShow.connect(fill)
    return button
