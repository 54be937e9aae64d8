"""The evenness map: Vp/Vs across and bin size up, with the optimum curve and a mark."""

import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from shearfold.core.binning.scan import Scan, cell_edges
from shearfold.core.display.diagram import joined
from shearfold.widgets import theme
from shearfold.widgets.controls.layouts import row_of
from shearfold.widgets.plotting.colour_bar import ColourBar
from shearfold.widgets.plotting.drag_catcher import DragCatcher
from shearfold.widgets.plotting.plot import Plot
from shearfold.widgets.plotting.value_raster import ValueRaster


class ScanView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.plot, self.colour_bar = Plot(), ColourBar(empty_key=False)
        self.heat = self.plot.add(ValueRaster())
        self.optimum = self.plot.add_curve("w", 1.5, antialias=True)
        self.multiples = self.plot.add_curve("w", dashed=True, antialias=True)
        self.marker = self.plot.add(pg.ScatterPlotItem(size=10, pen="w", brush=theme.EMPTY))
        self.drag = DragCatcher(self.plot)
        self.drag.set_active(True)
        self.plot.setToolTip(
            "Dark is even. The white curve is the optimum bin, the dashed ones its multiples, and "
            "the dot the present setting. Click or drag to choose another."
        )
        self.colour_bar.setToolTip("The highest 3% of the values share the top colour.")
        self._plane: object = None
        self.setLayout(row_of(self.plot, self.colour_bar, spacing=0))

    def show_scan(self, scan: Scan, measure: str) -> None:
        x, y = cell_edges(scan.vpvs), cell_edges(scan.bin)
        top = scan.colour_limit(measure)
        self.heat.show_values(scan.picture(measure).T, x, y, (0.0, top))
        self.colour_bar.show_range("", 0, float(f"{top:.3g}"))
        first, *others = scan.optimum_curves()
        self.optimum.setData(scan.vpvs, first)
        self.multiples.setData(*joined((scan.vpvs, curve) for curve in others))
        self.plot.set_titles("Vp/Vs", f"In-line bin ({scan.units})")
        plane = (float(x[0]), float(x[-1])), (float(y[0]), float(y[-1]))
        self.plot.set_home(*plane, go=plane != self._plane)
        self._plane = plane

    def mark(self, ratio: float, size: float) -> None:
        self.marker.setData([ratio], [size])

    def fit(self) -> None:
        self.plot.fit()
