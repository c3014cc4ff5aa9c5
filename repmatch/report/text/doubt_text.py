"""The open doubts as lines of plain text, each with the settings that answer it."""

from repmatch.design.doubts.answers import answer_lines, settings_lines
from repmatch.design.variables.reference import suggested_reference
from repmatch.pipeline import Pipeline


def doubt_lines(study: Pipeline) -> list[str]:
    """These need no match, so they can be printed before a refusal too."""
    lines = []
    for doubt in study.design.doubts:
        lines.append(f"Doubt: {doubt.sentence}")
        lines += [f"  {line}" for line in answer_lines(doubt, study.settings)]
    return [*lines, *_reference_lines(study)]


def _reference_lines(study: Pipeline) -> list[str]:
    settings, design = study.settings, study.design
    if not design.is_done or not settings.exposure or settings.exposure.reference is not None:
        return []
    if settings.analysis.compare != "reference":
        return []
    levels = design.sample.exposure.labels
    suggested = suggested_reference(levels)
    if suggested in (None, levels[0]):
        return []
    change = settings_lines(settings, settings.changed_in("exposure", reference=suggested))
    return [f"The reference is the first level, “{levels[0]}”. For “{suggested}”, {change}."]
