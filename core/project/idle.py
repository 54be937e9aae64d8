"""Options that are set but can do nothing, given the other settings and the survey."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, NamedTuple

from shearfold.core.base.options import Option
from shearfold.core.binning.placement import has_one_row
from shearfold.core.earth.waves import Wave
from shearfold.core.io.tables.velocity_file import is_log
from shearfold.core.project.settings import options_of
from shearfold.core.survey.layout import layout_of
from shearfold.core.survey.polygons import inside

if TYPE_CHECKING:
    from shearfold.core.project.plan import Plan


class IdleRule(NamedTuple):
    """These options do nothing ``when`` that holds, because of ``why``."""

    names: str
    why: str
    when: Callable[["Plan"], object]


def _uses_equivalent_offsets(plan: "Plan") -> bool:
    return plan.binner.method.migrates or plan.settings["gather"] == "eom"


def _only_bins(plan: "Plan") -> bool:
    return plan.binner.method.has_fold and plan.settings["gather"] == "ccp"


def _migrates_the_stack(plan: "Plan") -> bool:
    return plan.settings["migrate"] and not plan.binner.method.migrates


def _has_no_log(plan: "Plan") -> bool:
    return not (plan.settings["velocity"] and is_log(plan.settings["velocity"]))


def _has_rows(plan: "Plan") -> bool:
    return not has_one_row(layout_of(plan.study.survey), plan.settings.gridding)


_RULES = (
    IdleRule("vp vs", "the layers have their own velocities", lambda p: p.settings["layers"]),
    IdleRule("log_block log_curves", "no well log is in use", _has_no_log),
    IdleRule(
        "conversion",
        "only depth-variant binning and DMO trace conversion points",
        lambda p: not p.binner.is_depth_variant or p.binner.method.migrates,
    ),
    IdleRule(
        "conversion", "in one layer every way is exact", lambda p: p.binner.site.is_one_flat_layer
    ),
    IdleRule("crossline_limit", "only a 2-D line with one row of bins has one", _has_rows),
    IdleRule("smoothing", "only --crooked auto smooths", lambda p: p.settings["crooked"] != "auto"),
    IdleRule("azimuth", "a crooked line has no one direction", lambda p: p.settings["crooked"]),
    IdleRule(
        "azimuth origin first_inline first_crossline",
        "--grid-corners places and numbers the bins",
        lambda p: p.settings["grid_corners"],
    ),
    IdleRule(
        "bin_width moveout",
        "equivalent-offset migration neither bins traces nor moves them out",
        lambda p: p.binner.method.migrates,
    ),
    IdleRule(
        "replacement_vp replacement_vs",
        "there is no --datum above the ground",
        lambda p: p.settings["datum"] is None or p.earth.is_marine,
    ),
    IdleRule(
        "link s_statics migration_velocity",
        "these traces are P-P",
        lambda p: p.earth.wave == Wave.PP,
    ),
    IdleRule(
        "mute_taper",
        "there is no --top-mute or --inner-mute",
        lambda p: not (p.settings["top_mute"] or p.settings["inner_mute"]),
    ),
    IdleRule(
        "aperture offset_bin",
        "only equivalent-offset migration has one",
        lambda p: not _uses_equivalent_offsets(p),
    ),
    IdleRule("shaping", "only DMO and equivalent-offset migration are shaped", _only_bins),
    IdleRule(
        "dip_limit taper",
        "there is no DMO or migration",
        lambda p: _only_bins(p) and not _migrates_the_stack(p),
    ),
    IdleRule(
        "migration_velocity", "the stack is not migrated", lambda p: not _migrates_the_stack(p)
    ),
)


def idle_options(plan: "Plan", changed: Iterable[str]) -> tuple[set[str], tuple[str, ...]]:
    """Those of the changed options that do nothing, and a warning for each cause."""
    left, idle, warnings = list(changed), set[str](), []
    for rule in _RULES:
        names = [name for name in left if name in rule.names.split() and name not in idle]
        if names and rule.when(plan):
            idle.update(names)
            warnings.append(did_nothing([options_of()[name] for name in names], rule.why))
    if "sources_off" in left or "receivers_off" in left:
        switches_none, warning = _empty_polygons(plan)
        idle |= switches_none
        warnings += warning
    return idle, tuple(warnings)


def did_nothing(options: Iterable[Option], why: str) -> str:
    flags = [declared.flag for declared in options]
    named = " and ".join(filter(None, (", ".join(flags[:-1]), flags[-1])))
    return f"{named} had no effect: {why}. Leave {'them' if flags[1:] else 'it'} out."


def _empty_polygons(plan: "Plan") -> tuple[set[str], list[str]]:
    """One polygon may be given for both kinds of station, and need hold only one kind."""
    survey, drawn, holding, idle = plan.study.survey, set(), set(), set()
    for name, stations in (("sources_off", survey.sources), ("receivers_off", survey.receivers)):
        outlines = plan.settings[name]
        own = {outline for outline in outlines if inside([outline], *stations.places).any()}
        drawn |= set(outlines)
        holding |= own
        idle |= set() if own else {name}
    if not (empty := sorted(drawn - holding)):
        return idle, []
    flags = " or ".join(options_of()[name].flag for name in ("sources_off", "receivers_off"))
    x, y = empty[0][:2]
    return idle, [
        f"No station lies in {len(empty)} of the polygons that switch them off ({flags}), such as "
        f"that from {x:.10g}, {y:.10g}. Check their X,Y."
    ]
