"""What `repmatch run` prints, as lines of plain text."""

from repmatch.design.templates.template import REMEDIES, describe_absent
from repmatch.pipeline import Pipeline
from repmatch.report.text import effect_text
from repmatch.tables import notes_of


def finished_study(study: Pipeline) -> list[str]:
    results = study.results
    warnings = [*results.advice, *results.warnings]
    if not results.perfect.all() and study.templating.constraints.absent():
        warnings.append(f"{describe_absent(study.templating.constraints)} {REMEDIES}")
    return [
        *(f"Warning: {warning}" for warning in warnings),
        *_reading_notes(study),
        "",
        f"{results.size:,} matched sets stand for {results.target}.",
        *results.notes,
        *(
            effect_text.effect_sentence(results, effects, level)
            for effects in results.effects
            for level in effects.table["level"]
        ),
    ]


def before_refusal(study: Pipeline) -> list[str]:
    return _reading_notes(study)


def _reading_notes(study: Pipeline) -> list[str]:
    target_notes = () if study.target_data is None else notes_of(study.target_data)
    return [*notes_of(study.data), *(f"The target's file: {note}" for note in target_notes)]
