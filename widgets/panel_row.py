"""Sections or gathers side by side, which zoom together."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from shearfold.core.display.panels import Panel, abreast
from shearfold.widgets.controls.layouts import grid_on
from shearfold.widgets.controls.plain import ElidedLabel
from shearfold.widgets.plotting.plot import COPIED_WHOLE
from shearfold.widgets.section_view import SectionView


class PanelRow(QWidget):
    view_added = Signal(object)
    clicked = Signal(int, float, float)  # Which view, and where
    described = Signal(str, float)  # The cursor's readout, and its x
    stepped = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self._views: list[SectionView] = []
        self._titles: list[ElidedLabel] = []
        self._count = 0
        self._is_following = False
        self._grid = grid_on(self, spacing=2)
        self.setProperty(COPIED_WHOLE, True)

    @property
    def views(self) -> list[SectionView]:
        return self._views[: self._count]

    def show_panels(self, panels: Sequence[Panel], clips: Sequence[float], style: str) -> None:
        while len(self._views) < len(panels):
            self._add_view()
        if len(panels) != self._count:
            self._arrange(len(panels))
        self._is_following = True  # A new section takes the others' zoom, not the reverse
        for view, title, panel, clip in zip(self._views, self._titles, panels, clips, strict=False):
            title.setText(panel.title)
            view.show_panel(panel, clip, style)
        self._is_following = False
        for view in self._views[len(panels) :]:
            view.forget()
        if panels:
            self._follow(self._views[0])

    def fit(self) -> None:
        for view in reversed(self.views):  # The first has the last word on shared axes
            view.fit()

    def forget(self) -> None:
        for view in self._views:
            view.forget()

    def _add_view(self) -> None:
        view, title = SectionView(), ElidedLabel(centred=True)
        view.clicked.connect(partial(self.clicked.emit, len(self._views)))
        view.hovered.connect(lambda x, y: self.described.emit(self._describe(view, x, y), x))
        view.hovered.connect(partial(self._echo, view))
        view.left.connect(partial(self._echo, view, None, None))
        view.stepped.connect(self.stepped)
        for moved in (view.box.sigRangeChanged, view.box.sigRangeChangedManually):
            moved.connect(lambda *_: self._follow(view))
        self._views.append(view)
        self._titles.append(title)
        self.view_added.emit(view)

    def _echo(self, view: SectionView, x: float | None, y: float | None) -> None:
        """Gathers have no place on the map, so they share a cursor only with each other."""
        for other in self.views:
            if other is not view and other.panel is not None and other.panel.grid is None:
                other.show_hairlines(x, y if other.titles[1] == view.titles[1] else None)

    def _describe(self, view: SectionView, x: float, y: float) -> str:
        """With the amplitudes at the same place in the others."""
        others = [
            other.amplitude_at(x, y).removeprefix("amplitude ")
            for other in self.views
            if other is not view and other.titles == view.titles
        ]
        beside = ", ".join(filter(None, others))
        return view.describe(x, y) + (f" (beside it: {beside})" if beside else "")

    def _follow(self, leader: SectionView) -> None:
        """Each axis is shared by the views on which it means the same."""
        if self._is_following or leader.panel is None:
            return
        self._is_following = True
        x, y = leader.box.viewRange()
        for view in self.views:
            if view is not leader and view.panel is not None:
                view.is_zoomed = leader.is_zoomed
                if view.panel.x.title == leader.panel.x.title:
                    view.box.setXRange(*x, padding=0)
                if view.panel.y.title == leader.panel.y.title:
                    view.box.setYRange(*y, padding=0)
        self._is_following = False

    def _arrange(self, count: int) -> None:
        self._count = count
        _, columns = abreast(count)
        for number, (title, view) in enumerate(zip(self._titles, self._views, strict=True)):
            parts: list[QWidget] = [title, view]
            row, column = divmod(number, columns)
            for step, part in enumerate(parts):
                self._grid.removeWidget(part)
                if number < count:
                    self._grid.addWidget(part, 2 * row + step, column)
                part.setVisible(number < count)
        for column in range(self._grid.columnCount()):
            self._grid.setColumnStretch(column, int(column < columns))
