"""The main window: it lays out the panels, and holds the menus that tools add to."""

import pkgutil
from collections.abc import Callable
from importlib import import_module
from typing import TypeVar

from PySide6.QtCore import QByteArray, QSettings, Qt, Signal
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtWidgets import QDockWidget, QMainWindow, QMenu, QToolBar, QWidget

from shearfold.app import tools
from shearfold.app.dialogs.crash import show_crash
from shearfold.app.panes.base import Pane
from shearfold.app.panes.controls import Controls
from shearfold.app.panes.fold import FoldPane
from shearfold.app.panes.geometry import GeometryPane
from shearfold.app.panes.rays import RaysPane
from shearfold.app.panes.section import SectionPane
from shearfold.app.panes.verdict import Verdict
from shearfold.app.window.actions import arrange, name_of
from shearfold.app.window.document import Document
from shearfold.app.window.files import Files
from shearfold.app.window.frames import ToolWindow, ViewDock, relay_messages
from shearfold.app.window.jobs import Jobs
from shearfold.app.window.status import StatusBar
from shearfold.widgets.controls.banner import Banner
from shearfold.widgets.controls.buttons import row_of

Tool = TypeVar("Tool", bound=Pane)

MENUS = ("&File", "&Edit", "&View", "&Survey", "&Process", "E&xamples", "&Help")
_EVERYWHERE = ("Undo", "Redo", "Save project", "Manual")  # Their keys work in tools' windows too
_LAYOUT_VERSION = 1


class MainWindow(QMainWindow):
    warnings_changed = Signal()

    def __init__(self, preferences: QSettings) -> None:
        super().__init__()
        self.preferences = preferences
        self.jobs = Jobs(self)
        self.document = document = Document(self.jobs)
        self.banner, self.status = Banner(), StatusBar(self.jobs)
        self.controls = Controls(document)
        self.fold = FoldPane(document)
        self.geometry_panel = GeometryPane(self.fold)
        self.rays, self.section = RaysPane(document), SectionPane(document)
        self.verdict = Verdict(self.fold)
        self.panels: list[Pane] = []
        self.tools: list[str] = []
        self.tool_windows: dict[str, ToolWindow] = {}
        self.menus: dict[str, QMenu] = {
            name_of(name): self.menuBar().addMenu(name) for name in MENUS
        }
        self.commands: dict[str, QAction] = {}
        self._before_enlarging: QByteArray | None = None
        self._lay_out()
        self.files = Files(self)
        for module in pkgutil.iter_modules(tools.__path__):
            import_module(f"{tools.__name__}.{module.name}").install(self)
        for menu in (self.menus["Survey"], self.menus["Process"], self.files.export_menu):
            arrange(menu)

        self.setAcceptDrops(True)
        relay_messages(document, self.banner, self.status)
        self.jobs.crashed.connect(lambda error: show_crash(self, error))
        document.changed.connect(self._show_document)
        self.geometry_panel.station_clicked.connect(self.section.show_station)
        self._show_document()

    def add_action(
        self, menu: str | QMenu, text: str, tip: str, run: Callable[[], object], shortcut: str = ""
    ) -> QAction:
        """``commands`` then has it under its text, less any '&' and '…'."""
        action = (self.menus[menu] if isinstance(menu, str) else menu).addAction(text)
        action.setStatusTip(tip)
        action.setToolTip(tip)
        action.setShortcut(QKeySequence(shortcut))
        action.triggered.connect(lambda: run())
        self.commands[name_of(text)] = action
        return action

    def add_tool(
        self, menu: str, text: str, tip: str, make: Callable[[], Tool], shortcut: str = ""
    ) -> Callable[[], Tool]:
        """A menu entry that shows a panel, made on first use, in a window of its own.

        Returns a function that does the same and gives the panel.
        """
        title = name_of(text)
        made: list[Tool] = []
        self.tools.append(title)

        def show() -> Tool:
            if not made:
                made.append(make())
                self.tool_windows[title] = ToolWindow(self, title, made[0])
                self.tool_windows[title].addActions([self.commands[name] for name in _EVERYWHERE])
                self._watch(made[0])
                made[0].reset()
            self.tool_windows[title].show()
            self.tool_windows[title].raise_()
            return made[0]

        self.add_action(menu, text, tip, show, shortcut)
        return show

    @property
    def is_settled(self) -> bool:
        """Whether every visible view shows the current settings, or says why not."""
        return (
            not self.jobs.is_busy
            and self.verdict.is_settled
            and all(p.is_settled for p in self.panels)
        )

    @property
    def warnings(self) -> list[str]:
        """What was assumed in reading, and what the results on show warn of."""
        study = self.document.study
        found = [
            *(study.dataset.warnings if study else ()),
            *(w for p in self.panels for w in p.warnings),
        ]
        return list(dict.fromkeys(found))

    def enlarge(self, dock: QDockWidget) -> None:
        """Give one view the room of all four, or give it back."""
        if self._before_enlarging is not None:
            self.restoreState(self._before_enlarging)
            self._before_enlarging = None
            return
        self._before_enlarging = self.saveState()
        width = self.controls_dock.width()
        for other in self.docks:
            other.setVisible(other is dock)
        self.resizeDocks(
            [self.controls_dock, dock], [width, self.width() - width], Qt.Orientation.Horizontal
        )

    def reset_layout(self) -> None:
        self._before_enlarging = None
        geometry, fold, rays, section = self.docks
        for dock in (self.controls_dock, *self.docks):
            dock.setFloating(False)
            self.removeDockWidget(dock)
        across, down = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
        self.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, self.controls_dock)
        for dock in (self.controls_dock, *self.docks):
            dock.show()
        self.splitDockWidget(self.controls_dock, geometry, across)
        self.splitDockWidget(geometry, fold, across)
        self.splitDockWidget(geometry, rays, down)
        self.splitDockWidget(fold, section, down)
        side = self.controls.minimumWidth()
        rest = self.width() - side
        self.resizeDocks(
            [self.controls_dock, geometry, fold], [side, rest * 46 // 100, rest * 54 // 100], across
        )
        self.resizeDocks([geometry, rays, fold, section], [self.height() // 2] * 4, down)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not (self.files.may_stop_exports() and self.files.may_discard()):
            event.ignore()
            return
        if self._before_enlarging is not None:
            self.restoreState(self._before_enlarging)
        self.preferences.setValue("geometry", self.saveGeometry())
        self.preferences.setValue("layout", self.saveState(_LAYOUT_VERSION))
        for window in self.tool_windows.values():
            window.close()
        self.jobs.close()
        event.accept()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        event.acceptProposedAction()
        self.files.open([url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()])

    def _lay_out(self) -> None:
        self.resize(1366, 740)
        self.setDockNestingEnabled(True)
        self.setStatusBar(self.status)
        self.controls_dock = QDockWidget("Binning", self)
        self.controls_dock.setObjectName("Binning")
        self.controls_dock.setWidget(self.controls)
        views = {
            "Geometry": self.geometry_panel,
            "Fold": self.fold,
            "Conversion points": self.rays,
            "Section": self.section,
        }
        self.docks = [ViewDock(self, title, panel, self.enlarge) for title, panel in views.items()]
        for panel in views.values():
            self._watch(panel)
        self._add_strip("Messages", self.banner, Qt.ToolBarArea.TopToolBarArea)
        self._add_strip("Verdict", self.verdict, Qt.ToolBarArea.BottomToolBarArea)
        self.reset_layout()
        for name, restore in (
            ("geometry", self.restoreGeometry),
            ("layout", lambda state: self.restoreState(state, _LAYOUT_VERSION)),
        ):
            if isinstance(state := self.preferences.value(name), QByteArray):
                restore(state)

    def _add_strip(self, name: str, content: QWidget, area: Qt.ToolBarArea) -> None:
        strip = QToolBar(name, self, movable=False)
        strip.setObjectName(name)
        strip.toggleViewAction().setVisible(False)
        if margins := strip.layout():
            margins.setContentsMargins(0, 0, 0, 0)
        holder = QWidget()
        holder.setLayout(row_of(content))
        strip.addWidget(holder)
        self.addToolBar(area, strip)

    def _watch(self, panel: Pane) -> None:
        self.panels.append(panel)
        panel.readout.connect(self.status.readout.setText)
        panel.warned.connect(self.warnings_changed)

    def _show_document(self) -> None:
        document = self.document
        name = (
            document.path.name if document.path else document.study.name if document.study else ""
        )
        self.setWindowTitle(f"{name.replace('[*]', '')}[*] – Shearfold" if name else "Shearfold[*]")
        self.setWindowModified(document.is_modified)
        self.warnings_changed.emit()
