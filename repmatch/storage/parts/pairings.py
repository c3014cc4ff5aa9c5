"""Pairs for the other references, so that each gives the same numbers on any machine."""

import numpy as np

from repmatch.errors import WorkerError
from repmatch.matching.pairing import Pairing
from repmatch.pipeline import Pipeline
from repmatch.storage.archive import Archive, json_bytes, require
from repmatch.storage.parts.schema import PairingRecord, PairingsRecord

_NAME = "match/pairings.json"


def pairing_part(study: Pipeline) -> dict[str, bytes]:
    try:
        pairings = study.pairing.pairings.besides(study.templating.reference)
    except WorkerError:
        # These can be made later, so a busy or failing worker must not keep a study unsaved.
        return {}
    selected = study.matching.selected
    records = tuple(
        PairingRecord(
            first=first,
            second=second,
            partners=tuple((selected[second][found.partners] + 1).tolist()),
            mean_distance=found.mean_distance,
            optimal=found.optimal,
            disagreements=found.disagreements,
        )
        for (first, second), found in pairings.items()
    )
    return {_NAME: json_bytes(PairingsRecord(pairings=records).model_dump())} if records else {}


def read_pairings(archive: Archive, study: Pipeline) -> None:
    """Hand the study whatever pairs the file holds."""
    if _NAME not in archive:
        return
    selected = study.matching.selected
    others = set(selected) - {study.templating.reference}
    for record in PairingsRecord.model_validate_json(archive.part(_NAME)).pairings:
        rows = np.array(record.partners) - 1
        require(
            len({record.first, record.second} & others) == 2
            and np.array_equal(np.sort(rows), selected[record.second]),
            "its pairs are not of its matched units",
        )
        partners = np.searchsorted(selected[record.second], rows)
        found = Pairing(partners, record.mean_distance, record.optimal, record.disagreements)
        study.pairing.pairings.keep_pairs(record.first, record.second, found)
