"""What a study says of its survey weights and strata. One that has neither has no such part."""

from dataclasses import asdict

from repmatch.design.survey import SurveySummary
from repmatch.storage.archive import Archive, json_bytes
from repmatch.storage.parts.schema import Record

_NAME = "survey.json"


class _SurveyRecord(Record):
    weights: str | None
    strata: str | None
    notes: tuple[str, ...]


def survey_part(survey: SurveySummary) -> dict[str, bytes]:
    return {} if survey == SurveySummary() else {_NAME: json_bytes(asdict(survey))}


def read_survey(archive: Archive) -> SurveySummary:
    if _NAME not in archive:
        return SurveySummary()
    return SurveySummary(**dict(_SurveyRecord.model_validate_json(archive.part(_NAME))))
