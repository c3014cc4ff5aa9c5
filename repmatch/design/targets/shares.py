"""A target given as published shares."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from repmatch.arrays import Floats, Indices
from repmatch.design.sample import Sample
from repmatch.design.variables.binning import Variable
from repmatch.errors import SettingsError, quoted

# Published shares are rounded, so their total may be off by this fraction.
_ROUNDING = 0.02
_RAKING_ROUNDS = 500
_RAKING_TOLERANCE = 1e-9
_PASTED_LINE = re.compile(r"(?P<label>.*?\S)[\s:;=,]*?[\s:;=,](?P<share>\d*[.,]?\d+)\s*%?")


def typed_shares(
    covariate: Variable, typed: Mapping[str, float], left_out: Sequence[int]
) -> Floats:
    """Proportions or percentages as shares that sum to 1. A category not listed has none."""
    shares = np.bincount(
        covariate.find(typed), np.array(list(typed.values())), minlength=len(covariate.labels)
    ).astype(np.float64)
    total = shares.sum()
    if min(abs(total - 1), abs(total / 100 - 1)) > _ROUNDING + 1e-12:
        raise SettingsError(
            f"The shares of “{covariate.column}” add up to {total:g}. Give every category's share, "
            "so that they add up to 1 or to 100."
        )
    shares[list(left_out)] = 0
    if not shares.any():
        raise SettingsError(f"Every share of “{covariate.column}” is left out. Keep a category.")
    return shares / float(shares.sum())


def raked(
    sample: Sample, typed: Mapping[str, Floats], rows: Indices, weights: Floats, notes: list[str]
) -> Floats:
    """Reweight the sample to the typed shares, by iterative proportional fitting.

    A published table gives no joint distribution and seldom every covariate; the reweighted
    sample supplies the rest.
    """
    given = [(c.codes[rows], typed[c.column]) for c in sample.covariates if c.column in typed]
    for _ in range(_RAKING_ROUNDS):
        gap = 0.0
        for codes, shares in given:
            found = np.bincount(codes, weights, minlength=len(shares))
            gap = max(gap, np.abs(found - shares).max())
            ratio = np.divide(shares, found, out=np.zeros(len(shares)), where=found > 0)
            weights = weights * ratio[codes]
        if gap < _RAKING_TOLERANCE:
            break
    if gap > _ROUNDING / 4:
        raise SettingsError(
            f"No mix of the sample's units has the typed shares of {quoted(typed)} all at once. "
            "Check them against each other, or give shares for fewer covariates."
        )
    others = [c.title for c in sample.covariates if c.column not in typed]
    if others:
        notes.append(
            f"No shares are typed for {quoted(others)}: they follow the sample, reweighted to "
            "the typed shares."
        )
    return weights


def pasted_shares(text: str, covariate: Variable) -> dict[str, float]:
    """Shares from lines of "category, share", or from one bare share for each category in order."""
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if len(lines) == len(covariate.labels) and all(
        re.fullmatch(r"\d*[.,]?\d+\s*%?", line) for line in lines
    ):
        lines = [f"{label}\t{line}" for label, line in zip(covariate.labels, lines, strict=True)]
    shares: dict[str, float] = {}
    for line in lines:
        found = _PASTED_LINE.fullmatch(line)
        if found is None:
            raise SettingsError(
                f"“{line}” is not a category followed by its share. Write one on each line, such "
                f"as “{covariate.labels[0]}: 25”."
            )
        label = covariate.called(found["label"])
        if label in shares:
            raise SettingsError(f"“{label}” has two shares. Give it one.")
        shares[label] = float(found["share"].replace(",", "."))
    return shares
