"""The survey's geometry."""

from dataclasses import replace

from shearfold.core.base.progress import Progress
from shearfold.core.binning.selection import switched_off
from shearfold.core.exporting.formats import epsg_of
from shearfold.core.exporting.product import Output, Product, WithFacts
from shearfold.core.io.sps.numbering import NumberedInOrder
from shearfold.core.io.sps.writer import SpsSurvey, sps_paths, write_sps
from shearfold.core.project.plan import UNMOVED, Plan


def _make_geometry(plan: Plan, progress: Progress) -> WithFacts[SpsSurvey]:
    unmoved, study = plan.unscattered(), plan.study
    numbering = None if study.is_modelled else study.dataset.numbering
    off = switched_off(study.survey, plan.settings.selecting)
    geometry = SpsSurvey(study.survey, numbering, off)
    if design := study.project.source.design:
        codes = design.shot_code or "", design.receiver_code or ""
        geometry = SpsSurvey(study.survey, NumberedInOrder(design.station_channels), off, codes)
    warnings = (*(UNMOVED,) * (UNMOVED in unmoved.warnings), *geometry.cautions())
    return WithFacts(geometry, unmoved.facts(), warnings)


def _sps(geometry: WithFacts[SpsSurvey], out: Output) -> None:
    survey = geometry.value.survey
    epsg = epsg_of(geometry.facts, survey.units, out) or survey.system.epsg
    write_sps(out.paths, geometry.value, replace(survey.system, epsg=epsg), out.progress)


SPS = Product("sps", "Geometry as SPS", _make_geometry, {(".sps",): _sps}, files=sps_paths)
