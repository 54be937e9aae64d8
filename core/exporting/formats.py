"""What every writer must know beyond its result: the coordinate system, and the byte order."""

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.facts import Facts
from shearfold.core.exporting.product import Output
from shearfold.core.io.gis.projection import projection
from shearfold.core.io.segy.writer import TraceFormat


def epsg_of(facts: Facts, units: str, out: Output) -> int | None:
    """The survey's own code or, if it has none, the one that the export is given."""
    own, given = facts.get("epsg"), out.settings.writing.epsg
    if given is None:
        return int(own) if own else None
    target = projection(given)
    if own not in (None, target.epsg):
        raise ShearfoldError(
            f"The survey was opened in EPSG:{own}, and an export cannot move it to {target}. "
            "Leave out --epsg for the export, or open the survey with it."
        )
    target.check_units(units)
    return target.epsg


def trace_format(facts: Facts, units: str, out: Output) -> TraceFormat:
    order = out.settings.writing.su_byte_order
    return TraceFormat(out.suffix == ".su", order, epsg_of(facts, units, out))
