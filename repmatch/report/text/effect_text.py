"""Effects in words and tables, as plain text for the caller to escape."""

import math

import pandas as pd

from repmatch.analysis.measures import MEASURES
from repmatch.analysis.pairs.comparison import JUST_ABOVE_ZERO
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.analysis.pairs.notes import (
    Row,
    cautions,
    rank_cautions,
    ties_spoil_ranks,
    why_ranks_fail,
)
from repmatch.pipeline import Results
from repmatch.report.text.effect_numbers import BLANK, bracketed, confidence, p_text, p_words
from repmatch.report.text.findings import Contrast, Contrasts, Finding, mean_stands_apart
from repmatch.report.text.methods_text import listed
from repmatch.report.text.outcome_kinds.lookup import wording_of

MOST_SENTENCES = 4


def design_sentence(results: Results, with_all_data: bool = False) -> str:
    """What is compared, for a reader who has not seen the design."""
    both = with_all_data or results.all_data is not None
    levels = results.all_levels if both else results.levels
    rows = f"in all {results.flow['eligible'].sum():,} eligible rows, and " if both else ""
    some = f" of {len(results.levels)} levels" if len(results.levels) < len(levels) else ""
    return (
        f"{'The data are simulated. ' if results.simulated else ''}{len(levels)} levels of "
        f"“{results.exposure}” are compared {rows}in {results.size:,} matched sets{some}. The "
        f"results are about {results.target}."
    )


def effect_sentence(results: Results, effects: OutcomeEffects, level: str) -> str:
    """One contrast in plain words, with the target and every caveat that belongs to it."""
    return _told(results, Contrasts.of(results, effects), level, set())


def findings(results: Results, effects: OutcomeEffects) -> list[str]:
    """A sentence for each level or, if there are many, one that counts them."""
    contrasts = Contrasts.of(results, effects)
    if len(contrasts.by_level) > MOST_SENTENCES:
        return [tally(results, contrasts)]
    # A note on the reference belongs to every contrast, and is told with the first.
    told: set[str] = set()
    return [_told(results, contrasts, level, told) for level in contrasts.by_level]


def other_reference(contrasts: Contrasts) -> str:
    """What to know first where the chosen reference has no pairs."""
    if contrasts.share_reference:
        return ""
    return (
        f"The reference, “{contrasts.all_data_reference}”, has no matched pairs, so the pairs are "
        f"compared with “{contrasts.effects.reference}” instead. With another reference, both "
        "estimates answer the same question."
    )


def tally(results: Results, contrasts: Contrasts) -> str:
    """The levels counted by what their leading estimates find."""
    leads = [contrast.lead for contrast in contrasts.by_level.values()]
    found = [lead for lead in leads if lead is not None and lead.has_interval]
    reference, target = contrasts.effects.reference, results.target
    if found:
        reference, target = found[0].reference, found[0].target
    found = [lead for lead in found if lead.reference == reference]
    kinds = {
        "significantly higher": sum(lead.low > 0 for lead in found),
        "significantly lower": sum(lead.high < 0 for lead in found),
        "not significantly different": sum(not lead.significant for lead in found),
        "not reliably estimable": len(leads) - len(found),
    }
    counts = [f"{words} in {count:,}" for words, count in kinds.items() if count]
    return (
        f"Among {target}, compared with “{reference}”, {wording_of(contrasts.effects).subject} is "
        f"{listed(counts)} of the {len(leads):,} other levels (simultaneous "
        f"{confidence(contrasts.effects)} intervals)."
    )


def _told(results: Results, contrasts: Contrasts, level: str, told: set[str]) -> str:
    """Only the leading estimate gets a verdict. Notes that were `told` are not told again."""
    contrast = contrasts.by_level[level]
    if contrast.all_data_leads:
        sentences = _led_by_all_data(contrasts, contrast)
    elif contrast.pairs_row is not None and not contrast.has_interval:
        # Both estimates fail for one reason, which is told once.
        return " ".join(_led_by_pairs(contrasts, contrast))
    elif not contrast.pairs_may_lead and (found := contrast.all_data) is not None:
        given = contrasts.scale.signed(found.estimate, found.low, found.high)
        sentences = [
            f"Level “{level}” has no reliable estimate among {found.target}: the all-data "
            f"estimate, {given}{contrasts.scale.unit} against “{found.reference}”, is not to be "
            "relied on, and the matched pairs lack the survey weights."
        ]
    else:
        sentences = [*_led_by_pairs(contrasts, contrast), _fragile_estimate(contrasts, contrast)]
    if not contrast.fragile:
        sentences.append(wording_of(contrasts.effects).beside_estimates(contrasts.estimates, level))
    note = contrast.all_data_row["note"] if contrast.all_data_row else ""
    if note not in told and note not in sentences[0]:
        sentences.append(note)
    told.add(note)
    if contrast.pairs is not None:
        sentences.append(balance_caveat(results, level))
    return " ".join(filter(None, sentences))


def _led_by_all_data(contrasts: Contrasts, contrast: Contrast) -> list[str]:
    lead, pairs, row, scale = contrast.all_data, contrast.pairs, contrast.pairs_row, contrasts.scale
    assert lead is not None
    statement = "Among " + _statement(contrasts, contrast.level, lead, "")
    if pairs is None or row is None:
        return [f"{statement}; there are no matched pairs for this comparison."]
    given = scale.signed(pairs.estimate, pairs.low, pairs.high)
    if ties_spoil_ranks(row):
        given = f"a mean difference of {given}"
    elif mean_stands_apart(row):
        mean = scale.signed(row["mean_difference"], row["mean_low"], row["mean_high"])
        given = f"a mean difference of {mean} and a typical one of {given}"
    return [f"{statement}; the matched pairs alone give {given}{_unlike(pairs, lead)}."]


def _led_by_pairs(contrasts: Contrasts, contrast: Contrast) -> list[str]:
    lead, row, effects, scale = (
        contrast.pairs,
        contrast.pairs_row,
        contrasts.effects,
        contrasts.scale,
    )
    if contrast.level == effects.reference:
        return [f"Level “{contrast.level}” is the pairs' reference."]
    if row is None:
        return [f"Level “{contrast.level}” has no matched pairs for this comparison."]
    if lead is None:
        return [f"Level “{contrast.level}”. {row['note']}"]
    by_mean = ties_spoil_ranks(row)
    statement = _statement(contrasts, contrast.level, lead, " on average" if by_mean else "")
    opening = "Among" if contrasts.estimates is None else "In the matched pairs, among"
    sentences = [f"{opening} {statement}."]
    if (own := wording_of(effects).beside_pairs(row)) is not None:
        return [*sentences, *own]
    if not by_mean and mean_stands_apart(row):
        sentences.append(
            "The estimate is a typical difference; the mean difference, which extreme pairs move, "
            f"is {scale.number(row['mean_difference'])} ({confidence(effects)} interval "
            f"{scale.interval(row['mean_low'], row['mean_high'])})."
        )
    sentences += cautions(row, effects.cluster)
    if by_mean and row["tied_pairs"] < row["pairs"]:
        sentences.append(f"{why_ranks_fail(row)}.")
    return sentences if by_mean or effects.cluster else sentences + rank_cautions(row)


def _fragile_estimate(contrasts: Contrasts, contrast: Contrast) -> str:
    if (found := contrast.all_data) is None:
        return ""
    given = contrasts.scale.signed(found.estimate, found.low, found.high)
    unlike = (
        f"{contrasts.scale.unit} against “{found.reference}”"
        if contrast.pairs is None
        else _unlike(found, contrast.pairs)
    )
    return f"The all-data estimate, {given}{unlike}, is not to be relied on."


def _statement(contrasts: Contrasts, level: str, found: Finding, manner: str) -> str:
    effects, scale = contrasts.effects, contrasts.scale
    subject = wording_of(effects).subject
    finding = (
        f"{subject} is estimated to be {scale.number(abs(found.estimate))}{scale.unit} "
        f"{'lower' if found.estimate < 0 else 'higher'}{manner} at level “{level}” than at"
        if abs(found.estimate) > JUST_ABOVE_ZERO
        else f"the estimated difference in {subject} is 0{manner} between level “{level}” and"
    )
    evidence = f"{confidence(effects)} interval {scale.interval(found.low, found.high)}"
    if effects.cluster is not None:
        evidence += f", allowing for clusters of “{effects.cluster}”"
    if not math.isnan(found.p_value):
        evidence += f"; {p_words(found.p_value, effects.alpha)}"
    if not found.significant:
        evidence += ", not statistically significant"
    evidence = evidence if found.has_interval else "no interval"
    return f"{found.target}, {finding} “{found.reference}” ({evidence})"


def _unlike(found: Finding, lead: Finding) -> str:
    """What a second estimate must add, where it answers another question than the first."""
    return (f" against “{found.reference}”" if found.reference != lead.reference else "") + (
        f" among {found.target}" if found.target != lead.target else ""
    )


def pairs_aside(results: Results, effects: OutcomeEffects) -> str:
    """What the pairs' table must not be read without: its gaps, clusters and ties."""
    sentences = results.review.sentences("set_aside", "reference")
    if (wording := wording_of(effects)).needs_method:
        sentences.append(wording.method)
    if effects.ties_spoil_ranks:
        sentences.append("Ties make the rank estimate coarse here, so read the mean difference.")
    return " ".join(sentences)


def estimates_table(results: Results, effects: OutcomeEffects) -> pd.DataFrame:
    """The pairs' effects, written out for reading."""
    table, scale = effects.table, Contrasts.of(results, effects).scale
    interval, by_mean = f"{confidence(effects)} interval", effects.ties_spoil_ranks

    def numbers(column: str) -> list[str]:
        return list(map(scale.number, table[column]))

    own = numbers("estimate"), list(map(scale.interval, table["low"], table["high"]))
    p_values = [p_text(p_value, effects.alpha) for p_value in table["p_value"]]
    means = (
        numbers("mean_difference"),
        list(map(scale.interval, table["mean_low"], table["mean_high"])),
    )
    counts = {"Pairs": table["pairs"].map("{:,}".format).tolist()}
    if table["pairs_dropped"].any():
        counts["Dropped"] = table["pairs_dropped"].map("{:,}".format).tolist()
    if by_mean:
        columns = {"Mean difference": means[0], interval: means[1], **counts}
        columns |= {"Rank estimate": own[0], "Its interval": own[1], "Its adjusted p": p_values}
    elif not effects.is_ranked:
        measure = MEASURES[effects.measure]
        heading = measure.label + bracketed(measure.units.short)
        columns = {heading: own[0], interval: own[1], "Adjusted p": p_values, **counts}
    else:
        columns = {"Estimate": own[0], interval: own[1], "Adjusted p": p_values, **counts}
        columns |= {"Mean difference": means[0], "Its interval": means[1]}
    columns = {"Level": table["level"].tolist(), **columns, "Unadjusted": numbers("unadjusted")}
    return with_balance(pd.DataFrame(columns), results)


def level_row(effects: OutcomeEffects, level: str) -> Row:
    return effects.table.iloc[effects.table["level"].tolist().index(level)].to_dict()


def with_balance(table: pd.DataFrame, results: Results) -> pd.DataFrame:
    unbalanced = table["Level"].isin(_unbalanced(results))
    if not unbalanced.any():
        return table
    words = unbalanced.map({True: "imperfect", False: "perfect"})
    return table.assign(Balance=words.where(table["Level"].isin(results.levels), BLANK))


def _unbalanced(results: Results) -> list[str]:
    """The levels whose contrast with the reference lacks perfect balance."""
    missed = [str(level) for level, perfect in results.perfect.items() if not perfect]
    return list(results.levels) if results.reference in missed else missed


def balance_caveat(results: Results, level: str) -> str:
    if level not in _unbalanced(results):
        return ""
    return "The pairs' balance is imperfect, so the covariates may explain part of their result."
