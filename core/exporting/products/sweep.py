"""A sweep of Vp/Vs, bin size or depth, as an animation."""

from shearfold.core.exporting.product import Output, Product
from shearfold.core.tasks.fold.sweep import Sweep, make_sweep


def _animation(sweep: Sweep, out: Output) -> None:
    from shearfold.core.exporting.figures.sweep import write_sweep

    write_sweep(out.path, sweep, out.settings.sweeping.frame_ms, out.progress)


SWEEP = Product("sweep", "Animated sweep", make_sweep, {(".gif",): _animation})
