"""How the report opens: the open doubts, the findings, the other warnings and one figure."""

from typing import Any

import plotly.graph_objects as go

from repmatch.analysis.survival.summaries import SurvivalEffects
from repmatch.pipeline import Results
from repmatch.report.figures.balance import love_plot
from repmatch.report.figures.effects import estimates_figure
from repmatch.report.figures.paper import page_sized
from repmatch.report.figures.profiles import funnel_figure
from repmatch.report.figures.survival import curves_figure
from repmatch.report.summary import overview
from repmatch.report.text import captions
from repmatch.report.text.effect_numbers import confidence
from repmatch.report.text.findings import Contrasts
from repmatch.report.text.outcome_kinds import survival_words
from repmatch.report.text.profiles import words as profile_words


def opening_section(results: Results) -> dict[str, Any]:
    figure, caption = _leading_figure(results)
    findings = []
    for position in range(len(results.effects)):
        findings += overview.findings(results, position)
        if subgroups := overview.subgroup_findings(results, position):
            findings.append(" ".join(subgroups))
    return {
        "findings": findings,
        "cautions": overview.cautions(results),
        "figure": page_sized(figure),
        "caption": caption,
        "facts": overview.design_facts(results),
        "match": " ".join(overview.match_sentences(results)),
    }


def _leading_figure(results: Results) -> tuple[go.Figure, str]:
    """Of the first outcome that has an estimate. Without one, the balance is the finding."""
    for profile in results.profiles[:1]:
        return funnel_figure(profile), profile_words.FUNNEL.format(confidence(results.effects[0]))
    for effects in results.effects:
        if isinstance(effects, SurvivalEffects):
            analysis = next(iter(survival_words.analyses(results, effects)))
            caption = survival_words.curves_caption(results, effects, analysis)
            return curves_figure(results, effects, analysis), caption
        contrasts = Contrasts.of(results, effects).by_level.values()
        if any(each.pairs or each.all_data for each in contrasts):
            caption = captions.simultaneous(confidence(effects), len(contrasts))
            return estimates_figure(results, effects), caption
    return love_plot(results.balance, results.all_levels), captions.STANDARDISED
