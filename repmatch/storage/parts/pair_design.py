"""The automatic design: its review among the results, and its settings in a full file."""

from collections.abc import Mapping
from typing import Any

from repmatch.design.automatic.adjustments import PairDesign, Reason
from repmatch.pipeline.review import DesignReview
from repmatch.settings import Settings, TemplateSettings
from repmatch.storage.archive import Archive, json_bytes
from repmatch.storage.parts.schema import Record, columns, read_table_part, table_part

_NAME = "match/design.json"
_TABLES = {
    "adjustments": columns(("text", "kind text")),
    "pooled": columns(("text", "covariate level"), ("number", "difference")),
    "combinations": columns(
        ("text", "first second first_category second_category low_level"),
        ("number", "low_share"),
        ("text", "high_level"),
        ("number", "high_share difference p_value"),
        ("flag", "beyond_chance"),
    ),
}


class DesignRecord(Record):
    """match/design.json. `template` is that table of the settings, with every adjustment."""

    template: dict[str, Any]
    reasons: dict[str, Reason]
    rests_on_reference: bool


def review_parts(review: DesignReview) -> dict[str, bytes]:
    parts: dict[str, bytes] = {}
    for name, kinds in _TABLES.items():
        if len(table := getattr(review, name)):
            parts |= table_part("results", name, table, kinds)
    return parts


def read_review(archive: Archive) -> DesignReview:
    saved = [name for name in _TABLES if f"results/{name}.parquet" in archive]
    return DesignReview(
        **{name: read_table_part(archive, "results", name, _TABLES[name]) for name in saved}
    )


def design_part(design: PairDesign) -> dict[str, bytes]:
    record = DesignRecord(
        template=design.settings.model_dump(mode="json"),
        reasons=dict(design.reasons),
        rests_on_reference=design.rests_on_reference,
    )
    return {_NAME: json_bytes(record.model_dump())}


def read_design(archive: Archive, settings: Settings) -> PairDesign:
    if _NAME not in archive:
        return PairDesign(settings.template.changed(strict=True))
    record = DesignRecord.model_validate_json(archive.part(_NAME))
    template = TemplateSettings(**record.template)
    return PairDesign(template, record.reasons, record.rests_on_reference)


def with_design_of_its_day(saved: Mapping[str, Any]) -> dict[str, Any]:
    """Version 0.1 adjusted nothing, and searched until it had a proof or ran out of time."""
    return {
        **saved,
        "template": {"strict": True, **saved.get("template", {})},
        "matching": {"search_longer": True, **saved.get("matching", {})},
    }
