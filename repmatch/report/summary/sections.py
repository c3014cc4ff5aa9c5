"""What a summary says of a study: its design, its match and each outcome."""

import math
from collections.abc import Sequence

import pandas as pd

from repmatch.analysis.all_data.profiles.profile import ABOVE, BELOW, Profile
from repmatch.errors import RepmatchError, quoted
from repmatch.pipeline import Pipeline, Results
from repmatch.report.summary import overview
from repmatch.report.summary.blocks import Block, Summary
from repmatch.report.text.all_data_tables import all_data_table
from repmatch.report.text.effect_numbers import BLANK, confidence, gamma_text
from repmatch.report.text.findings import Contrasts, Finding
from repmatch.report.text.methods_text import REASONS
from repmatch.report.text.outcome_kinds.lookup import wording_of
from repmatch.report.text.profiles import words as profile_words

_MOST_ROWS = 20


def summary_of(study: Pipeline | Results) -> Summary:
    """A study that is not matched yet is described from its settings, which starts no work."""
    if isinstance(study, Results):
        return Summary.of(study.heading, overview.warnings_of(study), result_blocks(study))
    if not study.matching.is_done:
        return Summary.of(study.settings.title or "A study", [], [_draft(study)])
    results = study.full_results
    doubts = [doubt.sentence for doubt in study.design.doubts]
    return Summary.of(
        results.heading, [*doubts, *overview.cautions(results)], result_blocks(results)
    )


def notebook_html(study: Pipeline | Results) -> str:
    """Merely looking at a study must not end in a traceback."""
    try:
        return summary_of(study)._repr_html_()
    except RepmatchError as error:
        return Summary.of("A study that cannot be finished", [str(error)], [])._repr_html_()


def result_blocks(results: Results, design_notes: Sequence[str] | None = None) -> list[Block]:
    """`design_notes` take the place of the plain list of adjustments."""
    return [
        Block("Design", [f"{name}: {value}" for name, value in overview.design_facts(results)]),
        Block("Match", [*overview.match_sentences(results), *results.notes, *_flow(results)]),
        Block("Design of the pairs", design_notes or results.review.sentences()),
        *(_outcome(results, position) for position in range(len(results.effects))),
    ]


def _draft(study: Pipeline) -> Block:
    settings = study.settings
    chosen = {
        "Exposure": [settings.exposure.column] if settings.exposure else [],
        "Covariates": settings.covariate_columns,
        "Outcomes": settings.outcomes,
    }
    return Block(
        f"{len(study.data):,} rows, not matched yet",
        [
            *(f"{name}: {'; '.join(columns) or 'none chosen'}" for name, columns in chosen.items()),
            "To match it, ask for a result such as effects_table, or use repmatch.run.",
        ],
    )


def _flow(results: Results) -> list[str | pd.DataFrame]:
    flow = results.flow
    reasons = [f"{flow[name].sum():,} {REASONS.get(name, name)}" for name in flow.columns[2:-2]]
    left_out = [f"Left out: {'; '.join(reasons)}."] if reasons else []
    if len(results.all_levels) > _MOST_ROWS:
        return [*left_out]
    table = flow[flow["eligible"] > 0].set_index("level")[["read", "eligible", "matched"]]
    return [*left_out, table.map("{:,}".format).reset_index().rename(columns=str.capitalize)]


def _outcome(results: Results, position: int) -> Block:
    effects = results.effects[position]
    if results.profiles:
        tables = _flagged(results.profiles[position])
    else:
        contrasts = Contrasts.of(results, effects)
        tables = [*_differences(contrasts), *_levels(contrasts)]
    further = overview.further_findings(results, position)
    return Block(effects.name, [*overview.findings(results, position), *tables, *further])


def _flagged(profile: Profile) -> Sequence[str | pd.DataFrame]:
    table = profile_words.profile_table(profile).drop(columns=["Effective size"]).iloc[:, :-2]
    if len(table) > _MOST_ROWS:
        table = table[table["Flag"].isin([ABOVE, BELOW])]
    return [*_first_rows(table), profile_words.CAUTION] if len(table) else []


def _differences(contrasts: Contrasts) -> Sequence[str | pd.DataFrame]:
    effects, scale = contrasts.effects, contrasts.scale

    def written(found: Finding | None) -> str:
        return scale.with_interval(found.estimate, found.low, found.high) if found else BLANK

    table = pd.DataFrame(
        {
            "Level": level,
            "All data": written(each.all_data) + " †" * (each.fragile and bool(each.all_data)),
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
        f"{f', in{scale.unit}' * bool(scale.unit)}, with {confidence(effects)} intervals. The "
        "larger an E-value or a Γ, the more hidden bias a finding bears."
    )
    fragile = any(each.fragile and each.all_data for each in contrasts.by_level.values())
    return [*_first_rows(table), legend + " † Not to be relied on." * fragile]


def _levels(contrasts: Contrasts) -> Sequence[str | pd.DataFrame]:
    """Each level's own mean, or its risk and ratios. A time to an event has these in words."""
    if contrasts.estimates is None or not contrasts.estimates.modelled:
        return []
    table = all_data_table(contrasts)
    repeated = table.columns.str.startswith(("Difference", "Adjusted p"))
    return ["Each level in the target, from all the data:", *_first_rows(table.loc[:, ~repeated])]


def _first_rows(table: pd.DataFrame) -> Sequence[str | pd.DataFrame]:
    if len(table) <= _MOST_ROWS:
        return [table]
    return [
        table.head(_MOST_ROWS),
        f"These are {_MOST_ROWS} of {len(table):,}; the report has all.",
    ]
