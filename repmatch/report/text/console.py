"""A finished study in a few lines of plain text."""

from repmatch.design.templates.template import REMEDIES, describe_absent
from repmatch.pipeline import Pipeline
from repmatch.tables import notes_of

_SHOWN = ["outcome", "level", "estimate", "low", "high", "p_value", "critical_gamma"]


def summary(study: Pipeline) -> str:
    results = study.results
    levels = results.flow.merge(
        results.solving[["level", "imbalance", "lower_bound", "optimal"]].astype(object),
        how="left",
    )
    target_notes = () if study.target_data is None else notes_of(study.target_data)
    lines = [
        *(f"The target's file: {note}" for note in target_notes),
        f"\n{results.size:,} matched sets stand for {results.target}.",
        *results.notes,
        levels.to_string(index=False, na_rep=""),
    ]
    if results.effects:
        table = results.effects_table
        confidence = 100 * (1 - study.settings.analysis.alpha)
        lines += [
            f"\nEffects against “{results.reference}”, simultaneous {confidence:g}% intervals:",
            table[_SHOWN].to_string(index=False, na_rep="", float_format="{:.5g}".format),
            *(
                f"{found.name}: differences in the risk of “{found.event}”."
                for found in results.effects
                if found.binary
            ),
            *(table["outcome"] + ", " + table["level"] + ": " + table["note"])[table["note"] != ""],
        ]
    warnings = [*results.advice, *results.warnings]
    if not results.perfect.all() and study.templating.constraints.absent():
        warnings.append(f"{describe_absent(study.templating.constraints)} {REMEDIES}")
    return "\n".join([*lines, *(f"Warning: {warning}" for warning in warnings)])
