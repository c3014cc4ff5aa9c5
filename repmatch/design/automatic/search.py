"""The design of the pairs, and its template."""

from dataclasses import replace

from repmatch.design.automatic.adjustments import PairDesign
from repmatch.design.sample import Sample
from repmatch.design.targets.target import Target
from repmatch.design.templates.adjusted import adjusted
from repmatch.design.templates.constraints import SearchMonitor
from repmatch.design.templates.template import Template, build_template
from repmatch.settings import Settings


def design_pairs(
    sample: Sample, target: Target, settings: Settings, monitor: SearchMonitor
) -> tuple[PairDesign, Template]:
    constraints = replace(adjusted(sample, target, settings), monitor=monitor)
    return PairDesign(settings.template.changed(strict=True)), build_template(constraints)
