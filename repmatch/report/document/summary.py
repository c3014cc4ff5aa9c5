"""What a summary says of a study: its design, its match and each outcome."""

import math
from collections.abc import Sequence

import pandas as pd

from repmatch.analysis.all_data.profiles.profile import ABOVE, BELOW, Profile
from repmatch.errors import quoted
from repmatch.pipeline import Pipeline, Results
from repmatch.report.document.assumptions import assumptions_of
from repmatch.report.document.blocks import Document, Facts, Parts, Section, Text, warnings
from repmatch.report.text import overview
from repmatch.report.text.all_data_tables import all_data_table
from repmatch.report.text.effect_numbers import BLANK, confidence, gamma_text
from repmatch.report.text.findings import Contrasts, Finding
from repmatch.report.text.html_table import Table, figures_table
from repmatch.report.text.methods_text import left_out
from repmatch.report.text.outcome_kinds.lookup import wording_of
from repmatch.report.text.profiles import words as profile_words

_MOST_ROWS = 20


def summary_of(study: Pipeline | Results) -> Document:
    """A study that is not matched yet is described from its settings, which starts no work."""
    if isinstance(study, Results):
        results, doubts = study, list(study.doubts)
    elif study.matching.is_done:
        results, doubts = study.full_results, [doubt.sentence for doubt in study.design.doubts]
    else:
        return Document(study.settings.title or "A study", [_draft(study)])
    cautions = warnings([*doubts, *results.cautions])
    return Document(results.heading, [*cautions, *summary_sections(results)])


def summary_sections(results: Results, design_notes: Sequence[str] | None = None) -> list[Section]:
    """`design_notes` take the place of the plain list of adjustments."""
    match = [*map(Text, (*overview.match_sentences(results), *results.notes)), *_flow(results)]
    assumed = "; ".join(assumptions_of(results.effects, bool(results.profiles)))
    return [
        Section("Design", [Facts(overview.design_facts(results))]),
        Section("Match", match),
        Section("Design of the pairs", [*map(Text, design_notes or results.review.sentences())]),
        *(_outcome(results, position) for position in range(len(results.effects))),
        Section("Assumptions", [Text(f"{assumed}.")] if results.effects else []),
    ]


def _draft(study: Pipeline) -> Section:
    settings = study.settings
    chosen = {
        "Exposure": [settings.exposure.column] if settings.exposure else [],
        "Covariates": settings.covariate_columns,
        "Outcomes": settings.outcomes,
    }
    facts = Facts([(name, "; ".join(columns) or "none chosen") for name, columns in chosen.items()])
    advice = Text("To match it, ask for a result such as effects_table, or use repmatch.run.")
    return Section(f"{len(study.data):,} rows, not matched yet", [facts, advice])


def _flow(results: Results) -> Parts:
    flow = results.flow
    yield from map(Text, results.preparation)
    if reasons := left_out(flow):
        yield Text(f"Left out: {'; '.join(reasons)}.")
    if len(results.all_levels) <= _MOST_ROWS:
        table = flow.loc[flow["eligible"] > 0, ["level", "read", "eligible", "matched"]]
        yield Table(table.rename(columns=str.capitalize))


def _outcome(results: Results, position: int) -> Section:
    effects = results.effects[position]
    if results.profiles:
        tables = list(_flagged(results.profiles[position]))
    else:
        contrasts = Contrasts.of(results, effects)
        tables = [*_differences(contrasts), *_levels(contrasts)]
    findings, secondary = (
        map(Text, said(results, position))
        for said in (overview.findings, overview.secondary_findings)
    )
    return Section(effects.name, [*findings, *tables, *secondary])


def _flagged(profile: Profile) -> Parts:
    table = profile_words.profile_table(profile).drop(columns=["Effective size"]).iloc[:, :-2]
    if len(table) > _MOST_ROWS:
        table = table[table["Flag"].isin([ABOVE, BELOW])]
    return [*_first_rows(table), Text(profile_words.CAUTION)] if len(table) else []


def _differences(contrasts: Contrasts) -> Parts:
    effects, scale = contrasts.effects, contrasts.scale

    def written(found: Finding | None) -> str:
        return scale.with_interval(found.estimate, found.low, found.high) if found else BLANK

    table = pd.DataFrame(
        {
            "Level": level,
            "All data": written(each.all_data) + (" †" if each.fragile and each.all_data else ""),
            "E-value": gamma_text((each.all_data_row or {}).get("e_value", math.nan)),
            "Matched pairs": written(each.pairs),
            "Critical Γ": gamma_text((each.pairs_row or {}).get("critical_gamma", math.nan)),
        }
        for level, each in contrasts.by_level.items()
    )
    if contrasts.estimates is None:
        table = table.drop(columns=["All data", "E-value"])
    if effects.cluster is not None:
        table = table.drop(columns="Critical Γ")
    against = quoted([effects.reference])
    if not contrasts.share_reference:
        against = f"“{contrasts.all_data_reference}” (in the pairs, from {against})"
    legend = (
        f"Differences in {wording_of(effects).subject} from {against}"
        f"{scale.unit and f', in{scale.unit}'}, with {confidence(effects)} intervals. The "
        "larger an E-value or a Γ, the more hidden bias a finding bears."
    )
    fragile = any(each.fragile and each.all_data for each in contrasts.by_level.values())
    return [*_first_rows(table), Text(f"{legend} † Not to be relied on." if fragile else legend)]


def _levels(contrasts: Contrasts) -> Parts:
    """Each level's own mean, or its risk and ratios. A time to an event has these in words."""
    if contrasts.estimates is None or wording_of(contrasts.effects).has_own_tables:
        return []
    table = all_data_table(contrasts)
    repeated = table.columns.str.startswith(("Difference", "Adjusted p"))
    heading = Text("Each level in the target, from all the data:")
    return [heading, *_first_rows(table.loc[:, ~repeated])]


def _first_rows(table: pd.DataFrame) -> Parts:
    yield figures_table(table.head(_MOST_ROWS))
    if len(table) > _MOST_ROWS:
        yield Text(f"These are {_MOST_ROWS} of {len(table):,}; the report has all.")
