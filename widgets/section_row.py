"""Sections side by side, zoomed together."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QWidget

from shearfold.core.imaging.panels import Panel
from shearfold.widgets.plain import ElidedLabel
from shearfold.widgets.section_view import SectionView

_ACROSS = 3


class SectionRow(QWidget):
    described = Signal(str)
    clicked = Signal(int, float, float)  # Which section, and where

    def __init__(self) -> None:
        super().__init__()
        self.views: list[SectionView] = []
        self.titles: list[ElidedLabel] = []
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(2)
        self._is_following = False

    def show_panels(
        self, panels: Sequence[Panel], clips: Sequence[float], style: str = "density"
    ) -> None:
        while len(self.views) < len(panels):
            self._add_view()
        self._is_following = True  # A new section takes the others' zoom, not the reverse
        for number, (view, title) in enumerate(zip(self.views, self.titles, strict=True)):
            view.setVisible(number < len(panels))
            title.setVisible(number < len(panels))
            if number < len(panels):
                view.show_panel(panels[number], clips[number], style)
                title.setText(panels[number].title)
            else:
                view.forget()
        self._is_following = False
        if panels:
            self._follow(self.views[0])

    def forget(self) -> None:
        self.show_panels([], [])

    def fit(self) -> None:
        for view in self.views[:1]:
            view.fit()

    def _add_view(self) -> None:
        view, title, number = SectionView(), ElidedLabel(), len(self.views)
        row, column = divmod(number, _ACROSS)
        self._grid.addWidget(title, 2 * row, column)
        self._grid.addWidget(view, 2 * row + 1, column)
        view.box.sigRangeChanged.connect(lambda *_: self._follow(view))
        view.hovered.connect(lambda x, y: self.described.emit(view.describe(x, y)))
        view.clicked.connect(partial(self.clicked.emit, number))
        self.views.append(view)
        self.titles.append(title)

    def _follow(self, leader: SectionView) -> None:
        """Each axis is shared by the sections on which it means the same."""
        if self._is_following or leader.panel is None:
            return
        self._is_following = True
        x, y = leader.box.viewRange()
        for view in self.views:
            if view is not leader and view.panel is not None:
                if view.panel.x.title == leader.panel.x.title:
                    view.box.setXRange(*x, padding=0)
                if view.panel.y.title == leader.panel.y.title:
                    view.box.setYRange(*y, padding=0)
        self._is_following = False
