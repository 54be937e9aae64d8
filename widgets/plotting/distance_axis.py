"""One horizontal axis, shared by plots that stand above each other."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QPoint, QTimer, Signal

from shearfold.widgets.plotting.plot import Plot

_RIGHT_MARGIN = 6


class DistanceAxis(QObject):
    """Followers take the leader's range and its edges on the screen. Zooming any zooms them all."""

    aligned = Signal()

    def __init__(self, leader: Plot) -> None:
        super().__init__(leader)
        self._leader = leader
        self._followers: dict[Plot, Callable[[], bool]] = {}
        self._told: dict[Plot, tuple[list[float], bool]] = {}  # The range, and whether zoomed
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._align)
        self._watch(leader)

    def add(self, plot: Plot, follows: Callable[[], bool]) -> None:
        """``follows`` says whether the plot shows this distance now."""
        self._followers[plot] = follows
        self._watch(plot)

    @property
    def is_settled(self) -> bool:
        return not self._soon.isActive()

    def align_soon(self) -> None:
        self._soon.start()

    def _watch(self, plot: Plot) -> None:
        plot.box.sigXRangeChanged.connect(lambda *_: self.align_soon())
        plot.box.sigResized.connect(lambda *_: self.align_soon())

    def _align(self) -> None:
        leader = self._leader
        linked = [
            plot for plot, follows in self._followers.items() if leader.isVisible() and follows()
        ]
        for plot in self._told.keys() - linked:
            del self._told[plot]
            plot.getAxis("left").setWidth(None)
            _set_right_margin(plot, _RIGHT_MARGIN)
        for plot, (span, was_zoomed) in self._told.items():
            if plot.is_zoomed and plot.box.viewRange()[0] != span:
                leader.is_zoomed = True
                leader.setXRange(*plot.box.viewRange()[0], padding=0)
            elif was_zoomed and not plot.is_zoomed:
                leader.fit()
        span = leader.box.viewRange()[0]
        for plot in linked:
            plot.setXRange(*span, padding=0)
            plot.is_zoomed = leader.is_zoomed or (plot.is_zoomed and not self._was_zoomed(plot))
            self._told[plot] = plot.box.viewRange()[0], leader.is_zoomed
            if plot.isVisible():
                self._line_up(plot)
        self.aligned.emit()

    def _was_zoomed(self, plot: Plot) -> bool:
        return plot in self._told and self._told[plot][1]

    def _line_up(self, plot: Plot) -> None:
        leader = self._leader
        shift = leader.mapToGlobal(QPoint()).x() - plot.mapToGlobal(QPoint()).x()
        edges = leader.box.sceneBoundingRect().translated(shift, 0)
        plot.getAxis("left").setWidth(leader.getAxis("left").width() + shift)
        _set_right_margin(plot, max(round(plot.width() - edges.right()), 0))


def _set_right_margin(plot: Plot, margin: int) -> None:
    item = plot.getPlotItem()
    left, top, right, bottom = item.getContentsMargins()
    if right != margin:
        item.setContentsMargins(left, top, margin, bottom)
