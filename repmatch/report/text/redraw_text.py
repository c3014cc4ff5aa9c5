"""What other, equally good matches would have found."""

import pandas as pd

from repmatch.pipeline import Results
from repmatch.report.text.effect_numbers import gamma_text
from repmatch.report.text.findings import Contrasts

PURPOSE = (
    "Many selections of units match the template equally well, and chance picks one. Matching "
    "again shows how much that moves the pairs' result."
)


def draws_of(results: Results, contrasts: Contrasts) -> pd.DataFrame:
    """One outcome's redraws, and as `draw` 0 the study's own match. Empty without redraws.

    `estimate`, `low` and `high` are the mean difference's where ranks would mislead.
    """
    effects, redraws = contrasts.effects, results.redraws
    if redraws is None:
        return pd.DataFrame()
    others = redraws[redraws["outcome"] == effects.name]
    draws = pd.concat([effects.table.assign(draw=0), others], ignore_index=True)
    if contrasts.pairs_by_mean:
        draws[["estimate", "low", "high"]] = draws[["mean_difference", "mean_low", "mean_high"]]
    draws = draws.assign(significant=(draws["low"] > 0) | (draws["high"] < 0))
    return draws[draws["pairs"] > 0]


def dots_caption(contrasts: Contrasts) -> str:
    return (
        f"Each dot is the pairs' {_pairs_measure(contrasts)} in one match of the same size and "
        "template. Report the study's own match, never the best of these."
    )


def _pairs_measure(contrasts: Contrasts) -> str:
    return "mean difference" if contrasts.pairs_by_mean else "estimate"


def redraw_sentence(draws: pd.DataFrame, contrasts: Contrasts, level: str) -> str:
    others, scale = draws[(draws["level"] == level) & (draws["draw"] > 0)], contrasts.scale
    if others.empty:
        return f"Level “{level}” has no pairs to draw again."
    least, most = (scale.number(end) for end in others["estimate"].agg(["min", "max"]))
    draws_made, clear = len(others), int(others["significant"].sum())
    share = {0: "none", draws_made: "all"}.get(clear, f"{clear:,}")
    sentence = (
        f"In {draws_made:,} other match{'es' if draws_made > 1 else ''}, the pairs' "
        f"{_pairs_measure(contrasts)} for “{level}” runs from {least} to {most}{scale.unit}, and "
        f"{share} of the intervals leave{'s' if share == '1' else ''} out 0."
    )
    if len(gammas := others["critical_gamma"].dropna()):
        lowest = gamma_text(gammas.min()) if len(gammas) == draws_made else "none"
        sentence += f" The critical Γ runs from {lowest} to {gamma_text(gammas.max())}."
    if unbalanced := int((~others["perfect_balance"].astype(bool)).sum()):
        sentence += f" Balance is imperfect in {unbalanced:,} of them."
    return sentence
