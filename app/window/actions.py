"""The menus' entries in the order of the work, whatever order they were added in."""

from collections.abc import Sequence

from PySide6.QtWidgets import QMenu

Groups = Sequence[Sequence[str]]

ORDER: dict[str, Groups] = {
    "Survey": (
        ("Information",),
        ("Design survey", "Edit design", "Crooked line", "What if"),
        ("Evenness map", "Recommendations", "Survey quality"),
        ("Model records",),
    ),
    "Process": (
        ("Gathers", "Sensor azimuths"),
        ("Velocity analysis", "Velocity editor", "Receiver statics", "Two-sided scan"),
        ("Compare methods", "Compare results", "Azimuth sectors", "Equivalent offsets"),
        ("Cluster",),
    ),
    "Export": (
        ("Fold map", "Quality maps", "Evenness scan", "Binning report", "Geometry as SPS"),
        ("Section or volume", "Fold of the stack", "Methods compared", "Common-receiver stack"),
        ("Radial traces", "Transverse traces", "Conditioned traces", "Binned prestack traces"),
        ("Estimated sensor azimuths", "Estimated receiver statics"),
        (
            "Velocity model",
            "Velocity picks",
            "Semblance and its gather",
            "Equivalent-offset curves",
        ),
    ),
}


def name_of(caption: str) -> str:
    return caption.replace("&", "").rstrip("…")


def arrange(menu: QMenu) -> None:
    """Entries that ``ORDER`` does not name come last."""
    entries = {name_of(action.text()): action for action in menu.actions()}
    groups = [[entries.pop(name) for name in names] for names in ORDER[name_of(menu.title())]]
    for group in filter(None, (*groups, list(entries.values()))):
        if group is not groups[0]:
            menu.addSeparator()
        for action in group:
            menu.removeAction(action)
            menu.addAction(action)
