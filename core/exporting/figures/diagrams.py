"""Line drawings."""

from typing import Any

from matplotlib.axes import Axes

from shearfold.core.display.diagram import Diagram

_LOOKS: dict[str, dict[str, Any]] = {
    "main": {"color": "0.55", "linewidth": 2.4},
    "grid": {"color": "0.7", "linewidth": 0.6},
    "guide": {"color": "0.4", "linewidth": 0.8, "linestyle": "--"},
    "s-ray": {"color": "#2b8fe0", "linewidth": 0.5},
    "marker": {"color": "k", "marker": ".", "linestyle": ""},
}


def draw_diagram(axes: Axes, diagram: Diagram, *, equal: bool = False) -> None:
    for curve in diagram.curves:
        look = _LOOKS.get(curve.role, {"linewidth": 1.1})
        axes.plot(curve.x, curve.y, label=curve.label or None, **look)
    axes.set(xlabel=diagram.x_title, ylabel=diagram.y_title)
    axes.set_title(diagram.caption, fontsize="medium", wrap=True)
    axes.locator_params("x", integer=True)
    axes.yaxis.set_inverted(diagram.y_down)
    if equal:
        axes.set_aspect("equal", "datalim")
    if any(curve.label for curve in diagram.curves):
        axes.legend(loc="best", fontsize="small")
