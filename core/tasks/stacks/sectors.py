"""Stacks by azimuth sector, on one grid."""

from dataclasses import replace

from shearfold.core.base.progress import Progress
from shearfold.core.imaging.image import Image
from shearfold.core.processing.trace_cache import TraceCache
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.stacks.comparing import comparable_images

MOST_SECTORS = 12


def sector_limits(count: int, centre: float) -> list[tuple[float, float]]:
    """Equal sectors that fill the circle, the first centred on an azimuth."""
    edges = [round((centre + 360 * (k - 0.5) / count) % 360, 6) for k in range(count)]
    return list(zip(edges, edges[1:] + edges[:1], strict=True))


def sector_stacks(
    plan: Plan,
    count: int,
    progress: Progress,
    *,
    whole: bool = False,
    cache: TraceCache | None = None,
) -> list[Image]:
    """The first is centred on the in-line direction. Unless ``whole``, just the displayed slice."""
    limits = sector_limits(count, plan.grid.azimuth)
    plans = [plan.varied(sector=sector) for sector in limits]
    images = comparable_images(plans, progress, None if whole else plan.settings.display, cache)
    return [
        replace(image, title=f"{start:.4g}° to {stop:.4g}°")
        for image, (start, stop) in zip(images, limits, strict=True)
    ]
