"""Examine the columns that a study uses, and the rest of the table for ids and clusters.

No outcome is looked at by level. The design need not be complete, or free of faults.
"""

from repmatch.design.doubts.censoring import censoring_doubts
from repmatch.design.doubts.doubt import Doubt, is_accepted
from repmatch.design.doubts.evidence import Evidence
from repmatch.design.doubts.groups.doubts import group_doubts
from repmatch.design.doubts.missing_codes import missing_code_doubts
from repmatch.design.doubts.numbers_as_names import binning_doubts
from repmatch.design.doubts.significance import alpha_doubts
from repmatch.design.doubts.spelling import spelling_doubts
from repmatch.design.doubts.surveys import survey_doubts
from repmatch.design.doubts.yes_or_no import yes_or_no_doubts
from repmatch.settings import Settings

_FINDERS = (
    alpha_doubts,
    missing_code_doubts,
    spelling_doubts,
    binning_doubts,
    yes_or_no_doubts,
    censoring_doubts,
    survey_doubts,
    group_doubts,
)


def open_doubts(evidence: Evidence, settings: Settings) -> list[Doubt]:
    """The doubts that the settings neither fix nor accept, those about covariates last."""
    if evidence.table.empty:
        return []
    found = (doubt for finder in _FINDERS for doubt in finder(evidence, settings))
    # A column with two roles, which is refused, would be doubted twice.
    distinct = {(doubt.kind, doubt.column, doubt.values): doubt for doubt in found}
    doubts = [d for d in distinct.values() if not is_accepted(settings, d.kind, d.column)]
    covariates = set(settings.covariate_columns)
    return sorted(doubts, key=lambda doubt: doubt.column in covariates)
