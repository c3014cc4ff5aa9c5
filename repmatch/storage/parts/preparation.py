"""The sentences on how a study's rows and columns were made. Most studies have none."""

from repmatch.storage.archive import Archive, json_bytes
from repmatch.storage.parts.schema import Record

_NAME = "preparation.json"


class _PreparationRecord(Record):
    sentences: tuple[str, ...]


def preparation_part(sentences: tuple[str, ...]) -> dict[str, bytes]:
    return {_NAME: json_bytes({"sentences": sentences})} if sentences else {}


def read_preparation(archive: Archive) -> tuple[str, ...]:
    if _NAME not in archive:
        return ()
    return _PreparationRecord.model_validate_json(archive.part(_NAME)).sentences
