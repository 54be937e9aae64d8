"""The main window: it lays out the panes, shows the tools, and is the ``Shell`` of both."""

from typing import TYPE_CHECKING, cast

from PySide6.QtCore import QByteArray, QSettings, Qt, Signal
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QDockWidget, QMainWindow, QMenu, QToolBar, QWidget

from shearfold.app.dialogs.crash import show_crash
from shearfold.app.window.actions import DOCKS, VIEWS, Action, Tool, from_tools
from shearfold.app.window.document import Document
from shearfold.app.window.files import Files
from shearfold.app.window.frames import ToolWindow, ViewDock, relay_messages
from shearfold.app.window.jobs import Jobs
from shearfold.app.window.menus import MenuBar
from shearfold.app.window.status import StatusBar, notes_button
from shearfold.app.workspaces.binning.controls import Controls
from shearfold.app.workspaces.binning.fold import FoldPane
from shearfold.app.workspaces.binning.geometry import GeometryPane
from shearfold.app.workspaces.binning.rays import RaysPane
from shearfold.app.workspaces.binning.verdict import Verdict
from shearfold.app.workspaces.common.base import Pane
from shearfold.app.workspaces.image.section import SectionPane
from shearfold.core.tasks.records.gathers import gather_indices
from shearfold.widgets.controls.banner import Banner
from shearfold.widgets.controls.layouts import holding, row_of
from shearfold.widgets.theme import THEMES, palette_for

if TYPE_CHECKING:
    from shearfold.app.workspaces.records.gathers import GathersPane

_LAYOUT_VERSION = 1


class MainWindow(QMainWindow):
    warnings_changed = Signal()

    def __init__(self, preferences: QSettings) -> None:
        super().__init__()
        self.preferences = preferences
        self.jobs = Jobs(self)
        self.document = document = Document(self.jobs)
        self.banner, self.status = Banner(), StatusBar(self.jobs)
        self.files = Files(self, document, self.banner, preferences)
        self.export, self.may_discard = self.files.export_as, self.files.may_discard
        self.menu_bar = MenuBar(self)
        self.controls = Controls(document, self)
        self.fold = FoldPane(document, self)
        self.geometry_pane = GeometryPane(self.fold)
        self.rays, self.section = RaysPane(document, self), SectionPane(document, self)
        self.verdict = Verdict(self.fold)
        self.panes: list[Pane] = []
        self.docks: dict[str, QDockWidget] = {}
        self.tools: dict[str, Pane] = {}  # Those that have been shown, by their action's id
        self._tool_frames: dict[str, QWidget] = {}
        self._before_enlarging: QByteArray | None = None
        self._lay_out()
        QApplication.setPalette(palette_for(self.theme))

        self.setAcceptDrops(True)
        relay_messages(document, self.banner, self.status)
        self.jobs.crashed.connect(lambda error: show_crash(self, error))
        recent = self.menu("file.recent")
        recent.aboutToShow.connect(lambda: self.files.list_recent(recent))
        document.changed.connect(self._show_document)
        self._show_document()

    def action(self, action_id: str) -> QAction:
        return self.menu_bar.entries[action_id]

    def menu(self, menu_id: str) -> QMenu:
        return self.menu_bar.menus[menu_id]

    def tell(self, text: str) -> None:
        self.status.tell(text)

    def show_station(self, role: str, row: int) -> None:
        self.section.show_station(role, row)
        plan, kind = self.document.plan, "shot" if role == "source" else "receiver"
        if plan and plan.study.components and row in gather_indices(plan, kind):
            cast("GathersPane", self.show_tool("process.gathers")).show_station(kind, row)

    def show_tool(self, action_id: str) -> Pane:
        """Bring the pane of an action whose ``run`` is a ``Tool`` to the front."""
        if action_id not in self.tools:
            self._make_tool(self.menu_bar.actions[action_id])
        frame = self._tool_frames[action_id]
        if isinstance(frame, QDockWidget):
            host = self.docks["rays"]
            if host.isHidden():
                self.reset_layout()
            if frame not in self.tabifiedDockWidgets(host):
                self.tabifyDockWidget(host, frame)
        frame.show()
        frame.raise_()
        return self.tools[action_id]

    @property
    def theme(self) -> str:
        return str(self.preferences.value("theme", THEMES[0]))

    def choose_theme(self, theme: str) -> None:
        self.preferences.setValue("theme", theme)
        QApplication.setPalette(palette_for(theme))

    @property
    def is_settled(self) -> bool:
        """Whether every visible view shows the current settings, or says why not."""
        return (
            not self.jobs.is_busy
            and self.verdict.is_settled
            and all(pane.is_settled for pane in self.panes)
        )

    @property
    def warnings(self) -> list[str]:
        """What was assumed in reading, and what the results on show warn of."""
        study = self.document.study
        found = [
            *(study.dataset.warnings if study else ()),
            *(text for pane in self.panes for text in pane.warnings),
        ]
        return list(dict.fromkeys(found))

    def enlarge(self, dock: QDockWidget) -> None:
        """Give one view the room of all four, or give it back."""
        if self._before_enlarging is not None:
            self.restoreState(self._before_enlarging)
            self._before_enlarging = None
            return
        self._before_enlarging = self.saveState()
        controls = self.docks["binning"]
        width = controls.width()
        for view in VIEWS:
            self.docks[view].setVisible(self.docks[view] is dock)
        self.resizeDocks([controls, dock], [width, self.width() - width], Qt.Orientation.Horizontal)

    def reset_layout(self) -> None:
        self._before_enlarging = None
        controls, geometry, fold, rays, section = self.docks.values()
        for dock in self.docks.values():
            dock.setFloating(False)
            self.removeDockWidget(dock)
        across, down = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
        self.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, controls)
        for dock in self.docks.values():
            dock.show()
        self.splitDockWidget(controls, geometry, across)
        self.splitDockWidget(geometry, fold, across)
        self.splitDockWidget(geometry, rays, down)
        self.splitDockWidget(fold, section, down)
        side = self.controls.minimumWidth()
        rest = self.width() - side
        self.resizeDocks(
            [controls, geometry, fold], [side, rest * 46 // 100, rest * 54 // 100], across
        )
        self.resizeDocks([geometry, rays, fold, section], [self.height() // 2] * 4, down)
        for frame in self._tool_frames.values():
            if isinstance(frame, QDockWidget):
                frame.hide()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not (self.files.may_stop_exports() and self.files.may_discard()):
            event.ignore()
            return
        if self._before_enlarging is not None:
            self.restoreState(self._before_enlarging)
        self.preferences.setValue("geometry", self.saveGeometry())
        self.preferences.setValue("layout", self.saveState(_LAYOUT_VERSION))
        for frame in self._tool_frames.values():
            frame.close()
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
        self.status.addPermanentWidget(notes_button(self))
        controls = self.docks["binning"] = QDockWidget(DOCKS["binning"], self)
        controls.setObjectName(DOCKS["binning"])
        controls.setWidget(self.controls)
        panes = self.geometry_pane, self.fold, self.rays, self.section
        for (view, title), pane in zip(VIEWS.items(), panes, strict=True):
            self.docks[view] = ViewDock(self, title, pane, self.enlarge)
            self._watch(pane)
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
        strip.addWidget(holding(row_of(content)))
        self.addToolBar(area, strip)

    def _make_tool(self, action: Action) -> None:
        tool = action.run
        assert isinstance(tool, Tool)
        pane: Pane = from_tools(tool.pane)(self.document, self)
        frame: QWidget
        if tool.tab:
            frame = dock = ViewDock(self, tool.tab, pane, self.enlarge)
            dock.visibilityChanged.connect(pane.bring)
        else:
            frame = ToolWindow(self, action.title, pane)
            actions = self.menu_bar.actions.values()
            frame.addActions([self.action(each.id) for each in actions if each.is_everywhere])
        self.tools[action.id], self._tool_frames[action.id] = pane, frame
        self._watch(pane)
        pane.reset()

    def _watch(self, pane: Pane) -> None:
        self.panes.append(pane)
        pane.readout.connect(self.status.readout.setText)
        pane.warned.connect(self.warnings_changed)

    def _show_document(self) -> None:
        document = self.document
        name = (
            document.path.name if document.path else document.study.name if document.study else ""
        )
        self.setWindowTitle(f"{name.replace('[*]', '')}[*] – Shearfold" if name else "Shearfold[*]")
        self.setWindowModified(document.is_modified)
        self.warnings_changed.emit()
