"""The survey's geometry."""

from shearfold.core.base.progress import Progress
from shearfold.core.exporting.product import Output, Product, WithFacts
from shearfold.core.io.sps.writer import sps_paths, write_sps
from shearfold.core.project.plan import Plan
from shearfold.core.survey.survey import Survey


def _make_geometry(plan: Plan, progress: Progress) -> WithFacts[Survey]:
    unmoved = plan.unscattered()
    warnings = unmoved.warnings[len(plan.warnings) :]
    return WithFacts(plan.study.survey, unmoved.facts(), warnings)


def _sps(survey: WithFacts[Survey], out: Output) -> None:
    write_sps(out.paths, survey.value)


SPS = Product("sps", "Geometry as SPS", _make_geometry, {(".sps",): _sps}, files=sps_paths)
