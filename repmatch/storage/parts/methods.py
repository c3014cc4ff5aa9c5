"""Each outcome's method records. Files of 0.1 and 0.2 have none, and get those of their day."""

from dataclasses import asdict

from repmatch.analysis.method_record import MethodRecord, Step
from repmatch.pipeline import Results
from repmatch.storage.archive import Archive, json_bytes
from repmatch.storage.parts.schema import OutcomeRecord, Record


class _MethodRecord(Record):
    """outcomes/N/method.json and all_data/N/method.json"""

    steps: tuple[Step, ...]
    release: str


def method_parts(results: Results) -> dict[str, bytes]:
    records = {
        "outcomes": [found.made for found in results.effects],
        "all_data": [found.made for found in results.all_data_outcomes],
    }
    return {
        f"{folder}/{number}/method.json": json_bytes(asdict(record))
        for folder, made in records.items()
        for number, record in enumerate(made, 1)
    }


def pairs_method(archive: Archive, number: int, saved: OutcomeRecord, release: str) -> MethodRecord:
    steps: tuple[Step, ...]
    if _is_timed(archive, number):
        steps = ("product_limit",) if saved.cluster else ("product_limit", "prentice_wilcoxon")
    elif saved.cluster is not None:
        steps = ("clustered_t",)
    else:
        steps = (saved.method if saved.event is None else "mcnemar",)
    return _read(archive, f"outcomes/{number}") or MethodRecord(steps, release)


def all_data_method(archive: Archive, number: int, event: str | None, trees: bool) -> MethodRecord:
    """Only 0.2 wrote an all-data estimate without its record, whichever release made the match."""
    steps: list[Step] = ["entropy_balancing"]
    if _is_timed(archive, number):
        steps.append("product_limit")
    else:
        steps += ["ridge", "boosted_trees"] if trees else ["ridge"]
        steps += [] if event is None else ["wilson_limits"]
    return _read(archive, f"all_data/{number}") or MethodRecord(tuple(steps), "0.2.0")


def _is_timed(archive: Archive, number: int) -> bool:
    return f"outcomes/{number}/survival.json" in archive


def _read(archive: Archive, folder: str) -> MethodRecord | None:
    if (name := f"{folder}/method.json") not in archive:
        return None
    return MethodRecord(**dict(_MethodRecord.model_validate_json(archive.part(name))))
