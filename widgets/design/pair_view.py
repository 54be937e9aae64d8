"""Two candidates' fold side by side, on one colour scale and at one zoom."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from shearfold.core.tasks.design.candidates import CandidatePair
from shearfold.core.tasks.fold.distributions import profiles
from shearfold.widgets.controls.layouts import grid_on, row_of
from shearfold.widgets.controls.option_form import ComboBox
from shearfold.widgets.controls.plain import ElidedLabel
from shearfold.widgets.design.land_view import LandView
from shearfold.widgets.diagram_view import DiagramView
from shearfold.widgets.plotting.colour_bar import ColourBar
from shearfold.widgets.plotting.plot import COPIED_WHOLE


class PairView(QWidget):
    chosen = Signal()
    described = Signal(str)  # The cursor's readout

    def __init__(self) -> None:
        super().__init__()
        self.pair: CandidatePair | None = None
        self._current: str | None = None
        self.choices = [ComboBox("The candidate on this side.", 14) for _ in range(2)]
        self.titles, self.plots = (ElidedLabel(), ElidedLabel()), (LandView(), LandView())
        self.colour_bar, self.profile = ColourBar(), DiagramView()
        self.setProperty(COPIED_WHOLE, True)
        self._grid = grid = grid_on(self, 3)
        for side, plot in enumerate(self.plots):
            grid.addLayout(row_of(self.choices[side], (self.titles[side], 1), spacing=6), 0, side)
            grid.addWidget(plot, 1, side)
            grid.setColumnStretch(side, 1)
            self.choices[side].currentIndexChanged.connect(self.chosen)
            plot.box.sigRangeChangedManually.connect(
                partial(self._follow, plot, self.plots[1 - side])
            )
            plot.fitted.connect(partial(self._refit, self.plots[1 - side]))
            plot.hovered.connect(self._describe)
        grid.addWidget(self.colour_bar, 1, 2)
        grid.addWidget(self.profile, 2, 0, 1, 3)

    @property
    def names(self) -> tuple[str, ...]:
        """Of the two chosen; empty if there is none to choose."""
        return tuple(choice.currentData() for choice in self.choices if choice.count())

    def offer(self, names: Sequence[str], current: str | None) -> None:
        """A design that has newly come into use takes the left, unless it is on show."""
        for choice in self.choices:
            choice.offer({name: name for name in names})
        if current != self._current and current in names and current not in self.names:
            self.choices[0].show_value(current)
        self._current = current
        if len(names) > 1 and len(set(self.names)) == 1:
            self.choices[1].show_value(next(name for name in names if name != self.names[0]))

    def bring(self, name: str | None) -> None:
        """To the right, unless it is on show."""
        if name not in self.names and (index := self.choices[1].findData(name)) >= 0:
            self.choices[1].setCurrentIndex(index)

    def rename(self, old: str, new: str) -> None:
        for choice in self.choices:
            choice.setItemData(choice.findData(old), new)

    def show_pair(self, pair: CandidatePair) -> None:
        self.pair, maps = pair, pair.maps
        for part in (*self.plots, self.colour_bar):
            part.setVisible(not maps.is_line)
        self.profile.setVisible(maps.is_line)
        self._grid.setRowStretch(1, not maps.is_line)
        self._grid.setRowStretch(2, maps.is_line)
        if maps.is_line:
            self.profile.show_diagram(profiles(maps))
        self.colour_bar.show_range("Fold", *maps.limits)
        extent = pair.extent
        for plot, title, one, row in zip(
            self.plots, self.titles, maps.maps, pair.rows, strict=True
        ):
            title.setText(f"{pair.wave.label} fold in the P-P full-fold area: {one.summary}")
            plot.show_fold(one.shown, one.grid, maps.limits[1])
            plot.show_land(row.land, marks=False)
            if row.figures is not None:
                plot.show_full_fold({pair.wave: row.figures.cover[pair.wave].outlines})
            plot.frame_places(extent, go=not plot.is_zoomed)

    def fit(self) -> None:
        for plot in self.plots:
            plot.fit()

    def _follow(self, moved: LandView, other: LandView, *_: object) -> None:
        other.zoom_to(*moved.box.viewRange())

    def _refit(self, other: LandView) -> None:
        if other.is_zoomed:
            other.fit()

    def _describe(self, x: float, y: float) -> None:
        if self.pair is not None:
            bins = ((one, one.grid.locate(x, y)) for one in self.pair.maps.maps)
            folds = " and ".join(str(one.values[found] if found else 0) for one, found in bins)
            self.described.emit(f"{x:.1f}, {y:.1f}; fold {folds}")
