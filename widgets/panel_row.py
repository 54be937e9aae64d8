"""Sections or gathers side by side, which zoom together."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QWidget

from shearfold.core.imaging.panels import Panel
from shearfold.widgets.plain import ElidedLabel
from shearfold.widgets.section_view import SectionView

_MOST_ABREAST = 4


class PanelRow(QWidget):
    view_added = Signal(object)
    clicked = Signal(float, float)
    described = Signal(str, float)  # The cursor's readout, and its x

    def __init__(self) -> None:
        super().__init__()
        self._views: list[SectionView] = []
        self._titles: list[ElidedLabel] = []
        self._count = 0
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(2)

    @property
    def views(self) -> list[SectionView]:
        return self._views[: self._count]

    @property
    def titles(self) -> list[str]:
        return [title.text() for title in self._titles[: self._count]]

    def show_panels(self, panels: Sequence[Panel], clip: float, style: str) -> None:
        while len(self._views) < len(panels):
            self._add_view()
        if len(panels) != self._count:
            self._arrange(len(panels))
        for view, title, panel in zip(self._views, self._titles, panels, strict=False):
            title.setText(panel.title)
            view.show_panel(panel, clip, style)

    def fit(self) -> None:
        for view in self.views:
            view.fit()

    def forget(self) -> None:
        for view in self._views:
            view.forget()

    def _add_view(self) -> None:
        view, title = SectionView(), ElidedLabel()
        title.setAlignment(Qt.AlignmentFlag.AlignCenter)
        view.clicked.connect(self.clicked)
        view.hovered.connect(lambda x, y: self.described.emit(view.describe(x, y), x))
        view.box.sigRangeChanged.connect(lambda *_: self._follow(view))
        self._views.append(view)
        self._titles.append(title)
        self.view_added.emit(view)

    def _follow(self, leader: SectionView) -> None:
        x, y = leader.box.viewRange()
        for view in self.views:
            view.is_zoomed = leader.is_zoomed
            if view.box.viewRange() != [x, y]:
                view.box.setRange(xRange=x, yRange=y, padding=0)

    def _arrange(self, count: int) -> None:
        self._count = count
        rows = max(-(-count // _MOST_ABREAST), 1)
        columns = max(-(-count // rows), 1)
        for number, (title, view) in enumerate(zip(self._titles, self._views, strict=True)):
            parts: list[QWidget] = [title, view]
            row, column = divmod(number, columns)
            for step, part in enumerate(parts):
                self._grid.removeWidget(part)
                if number < count:
                    self._grid.addWidget(part, 2 * row + step, column)
                part.setVisible(number < count)
        for column in range(_MOST_ABREAST):
            self._grid.setColumnStretch(column, int(column < columns))
