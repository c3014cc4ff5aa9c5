"""Numbers that are names and are about to be binned, and amounts that should be and are not."""

from collections.abc import Iterator

import numpy as np

from repmatch import column_names as names
from repmatch.design import edits
from repmatch.design.comparisons import MANY_LEVELS, MOST_DOSES
from repmatch.design.doubts.doubt import Doubt, Fix
from repmatch.design.doubts.evidence import Evidence
from repmatch.design.doubts.tally import Tally
from repmatch.design.variables.binning import MOST_UNBINNED_VALUES
from repmatch.errors import counted
from repmatch.limits import Limit
from repmatch.settings import Binning, Covariate, Exposure, Settings
from repmatch.tables import notes_of

_FEWEST_UNITS = 30


def binning_doubts(evidence: Evidence, settings: Settings) -> Iterator[Doubt]:
    for binning in evidence.binnings(settings):
        name, tally = binning.column, evidence.binned_tally(binning)
        if tally.kind == "text":
            continue
        if _may_have_lost_zeros(evidence, name, tally):
            yield _merged_codes(name)
        if len(tally) <= MOST_UNBINNED_VALUES or binning.cuts:
            continue
        as_is = binning.as_is if isinstance(binning, Covariate) else not binning.quantiles
        if as_is and isinstance(binning, Covariate):
            continue
        reason = _why_names(name, tally, is_exposure=isinstance(binning, Exposure))
        if reason and not as_is:
            yield from _codes(binning, tally, reason, settings)
        elif not reason and as_is and isinstance(binning, Exposure):
            yield from _needs_bins(binning, tally, settings)


def with_likely_exposure(settings: Settings, evidence: Evidence, name: str | None) -> Settings:
    """A freshly chosen exposure. Many codes start as levels of their own, in no order."""
    settings = edits.with_exposure(settings, evidence.data, name)
    if name is None or not evidence.is_usable(name):
        return settings
    tally, column = evidence.tally(name), evidence.table[name]
    if not MANY_LEVELS < len(tally) < Limit.LEVELS.most:
        return settings
    if tally.kind == "text":
        is_named = names.says_code(name) or names.says_group(name)
        is_ordered = getattr(column.dtype, "ordered", False)
        are_names = (is_named or tally.numbers is not None) and not is_ordered
    else:
        are_names = bool(_why_names(name, tally, is_exposure=True))
    return edits.with_values_as_names(settings, name) if are_names else settings


def _why_names(name: str, tally: Tally, *, is_exposure: bool) -> str:
    assert tally.numbers is not None
    numbers = tally.numbers
    if tally.kind == "date" or numbers[1] < 0:
        return ""
    if names.says_diagnosis(name) and numbers[-1] > 100:
        return "its name says so"
    if (numbers % 1).any() or (names.says_amount(name) and not names.says_code(name)):
        return ""
    if names.says_code(name) or (names.says_group(name) and not _is_smooth(tally)):
        return "its name says so"
    if len(tally) > Limit.CATEGORIES.most or np.median(tally.counts) < 4:
        return ""
    if _are_scattered(tally):
        return (
            f"they all have {len(f'{numbers[-1]:.0f}')} digits, and most numbers between are unused"
        )
    # Among covariates, a count that belongs to a person with many rows looks much the same.
    if len(tally) >= (20 if is_exposure else 30) and _is_a_numbered_list(tally):
        return "they count up one by one, and neighbours have very different numbers of rows"
    return ""


def _is_smooth(tally: Tally) -> bool:
    """Whether common values have common neighbours and rare ones rare, as years of school do."""
    assert tally.numbers is not None
    heights = np.log(tally.counts)
    if np.ptp(heights) < 2 or np.ptp(tally.numbers) > 3 * len(tally):
        return False
    return bool(np.corrcoef(heights[1:], heights[:-1])[0, 1] > 0.5)


def _are_scattered(tally: Tally) -> bool:
    assert tally.numbers is not None
    numbers = tally.numbers[tally.numbers > 0]
    digits = np.floor(np.log10(numbers))
    is_year = numbers[0] >= 1800 and numbers[-1] <= 2100
    if digits[0] != digits[-1] or digits[0] < 2 or is_year or np.mean(numbers % 5 == 0) > 0.6:
        return False
    middle = np.searchsorted(np.cumsum(tally.counts) / tally.counts.sum(), [0.05, 0.95])
    gaps = np.diff(tally.numbers[middle[0] : middle[1] + 1])
    if len(gaps) < 5 or gaps.mean() < 3:
        return False
    # Ounces turned into grams are evenly spaced.
    usual = np.median(gaps)
    return bool(usual == 1 or np.mean(np.abs(gaps - usual) <= max(1, usual / 10)) < 0.6)


def _is_a_numbered_list(tally: Tally) -> bool:
    assert tally.numbers is not None
    numbers, counts = tally.numbers, tally.counts
    if numbers[0] != 1 or numbers[-1] > 1.1 * len(numbers):
        return False
    heights, is_round = np.log(counts), numbers % 5 == 0
    is_uneven = counts.var() > 8 * counts.mean()
    is_rounded = heights[is_round].mean() > heights[~is_round].mean() + 1
    return bool(is_uneven and not is_rounded and np.corrcoef(heights[1:], heights[:-1])[0, 1] < 0.5)


def _codes(binning: Binning, tally: Tally, reason: str, settings: Settings) -> Iterator[Doubt]:
    name = binning.column
    limit = Limit.LEVELS if isinstance(binning, Exposure) else Limit.CATEGORIES
    fixes: tuple[Fix, ...] = ()
    advice = ""
    is_unique = len(tally) >= 0.95 * tally.counts.sum()
    if is_unique and isinstance(binning, Covariate) and names.says_id(name):
        return  # The advice on covariates says so.
    if len(tally) < limit.most and not is_unique:
        fixes = (Fix("Keep each code apart", lambda old: edits.with_values_as_names(old, name)),)
    elif isinstance(binning, Covariate) and len(settings.covariates) > 1:
        advice = " They are too many to balance one by one."
        fixes = (Fix("Remove this covariate", lambda old: edits.without_covariate(old, name)),)
    else:
        advice = " They are too many to keep apart, so group them in the data by what they mean."
    yield Doubt(
        "codes",
        name,
        f"The {len(tally):,} different numbers in “{name}” may be codes, not amounts: {reason}. "
        f"They are now cut into ranges, which lumps unrelated codes together.{advice}",
        fixes,
    )


def _needs_bins(exposure: Exposure, tally: Tally, settings: Settings) -> Iterator[Doubt]:
    if exposure.ordered is False or settings.analysis.compare == "average":
        return
    alone = tally.without([*exposure.merged_labels, *exposure.drop])
    levels, name = len(alone) + len(exposure.merge), exposure.column
    if levels <= MOST_UNBINNED_VALUES or not len(alone):
        return
    smallest = int(alone.counts.min())
    if levels > MOST_DOSES or smallest < _FEWEST_UNITS:
        bins = edits.DEFAULT_LEVELS
        action = f"Cut it into {bins} levels of equal size"
        yield Doubt(
            "needs_bins",
            name,
            f"The exposure “{name}” probably needs bins: each of its {levels:,} different values "
            f"is now a level of its own, and the smallest has {counted(smallest, 'row')}.",
            (Fix(action, lambda old: edits.rebinned(old, name, quantiles=bins)),),
        )


def _may_have_lost_zeros(evidence: Evidence, name: str, tally: Tally) -> bool:
    """The reader of files sees the digits, and asks. A DataFrame has already lost them."""
    if notes_of(evidence.data) or tally.kind != "number" or not len(tally):
        return False
    assert tally.numbers is not None
    is_diagnosis = names.says_diagnosis(name) and tally.numbers[-1] > 100
    return bool(is_diagnosis and (tally.numbers % 1).any())


def _merged_codes(name: str) -> Doubt:
    return Doubt(
        "merged_codes",
        name,
        f"“{name}” seems to hold diagnosis codes as numbers, so codes that differ only in a last "
        "or first zero have become one. Read the file with repmatch.read_table, or read this "
        "column as text.",
        (),
    )
