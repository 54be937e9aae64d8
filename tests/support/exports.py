"""Exports that other tests need as files."""

from shearfold.core.base.facts import Facts
from shearfold.core.base.progress import Progress
from shearfold.core.exporting.product import WithFacts, export
from shearfold.core.exporting.products.geometry import SPS
from shearfold.core.io.sps.writer import SpsSurvey


def write_sps(survey, stem):
    paths = SPS.files(stem)
    export(SPS, WithFacts(SpsSurvey(survey), Facts()), paths[:1], Progress())
    return paths
