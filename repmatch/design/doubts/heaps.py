"""Which of a column's numbers look like codes for missing, from their values and counts alone."""

import re

import numpy as np

from repmatch.arrays import Floats, Integers
from repmatch.settings import label_of

_NINES = re.compile(r"9+(?:\.9+)?")
_KIN = re.compile(r"9+[5-8]|9+\.9*[78]|99+[0-4]|[78]|(6|7|8)\1+(?:\.\1+)?|555+|3276[78]|65535")
_MOST_CODES = 8


def coded_positions(
    numbers: Floats, counts: Integers, *, zero_is_real: bool, is_date: bool
) -> list[int]:
    """Positions among rising, distinct `numbers`."""
    low, high = 0, len(numbers)
    # A code at one end stretches the range that the other end is judged against, so go round twice.
    for _ in range(2):
        high -= _codes_at_end(numbers[low:high], counts[low:high], zero_is_real, is_date)
        low += _codes_at_end(numbers[low:high][::-1], counts[low:high][::-1], zero_is_real, is_date)
    inside = [low + at for at in _spikes(numbers[low:high], counts[low:high])]
    return [*range(low), *inside, *range(high, len(numbers))]


def is_usual_code(number: float) -> bool:
    return _is_nines(number) or bool(_KIN.fullmatch(label_of(abs(number)))) or _is_minus(number)


def _is_nines(number: float) -> bool:
    return bool(_NINES.fullmatch(label_of(abs(number))))


def _is_minus(number: float) -> bool:
    return -10 < number < 0 and number % 1 == 0


def _codes_at_end(numbers: Floats, counts: Integers, zero_is_real: bool, is_date: bool) -> int:
    """How many of the last values are codes. The numbers rise or fall toward that end."""
    for size in range(1, min(_MOST_CODES + 1, len(numbers))):
        end = _End(numbers, counts, size)
        if end.is_far_heap(zero_is_real, is_date) or (
            all(map(is_usual_code, end.codes)) and end.is_apart()
        ):
            return size + _codes_at_end(numbers[:-size], counts[:-size], zero_is_real, is_date)
    return 0


class _End:
    """The last few values of a column, set against the rest."""

    def __init__(self, numbers: Floats, counts: Integers, size: int) -> None:
        self.codes, self.rest = numbers[-size:], numbers[:-size]
        self.code_counts, self.rest_counts = counts[-size:], counts[:-size]
        self.rows = int(self.code_counts.sum())
        self.share = self.rows / int(counts.sum())
        self.gap = abs(float(self.codes[0]) - float(self.rest[-1]))
        self.span = abs(float(self.rest[-1]) - float(self.rest[0]))

    @property
    def is_scale(self) -> bool:
        """Whether the rest are a few whole numbers in a row, as answers to a question are."""
        rest = self.rest
        return 2 <= len(rest) <= 12 and self.span == len(rest) - 1 and float(rest[0]) % 1 == 0

    def is_far_heap(self, zero_is_real: bool, is_date: bool) -> bool:
        """Many rows on one value, or on two or three neighbours, far beyond all the others."""
        if len(self.codes) > 3 or self.code_counts.min() < 3 or self.rows < 5 or self.share > 0.5:
            return False
        if np.ptp(self.codes) > 0.05 * self.gap:
            return False
        if 0 in self.codes and not is_date:
            return not zero_is_real and len(self.rest) > 12 and self._outnumbers_neighbours()
        if self.is_scale:
            return self.gap >= max(2 * self.span, 5) and self.share < 0.2
        if self.codes[0] == 1 and self.rest.min() >= 0 and self.rest.max() < 1:
            return False  # The whole, among shares.
        is_round = is_date or float(f"{self.codes[0]:.2g}") == self.codes[0]
        is_far = len(self.rest) >= 8 and self.gap >= self.span * (0.5 if is_round else 2)
        # Doses often double from one to the next, so a wide gap alone is not enough.
        return is_far and self.gap >= 4 * np.abs(np.diff(self.rest)).max()

    def is_apart(self) -> bool:
        """Whether these usual codes are no continuation of the rest."""
        nines = any(map(_is_nines, self.codes))
        if len(self.rest) == 1:
            return self.rest[0] in (0, 1) and len(self.codes) == 1 and nines
        if (self.codes < 0).all() and self.rest.min() >= 0:
            return self._is_below_zero_by_mistake()
        if any(map(_is_minus, self.codes[self.codes != -9])):
            return False
        if abs(self.codes[0]) < 10 and not (nines and len(self.rest) > 12):
            return self.is_scale and self._is_off_the_scale(nines)
        if self.gap >= self.span * (1 if nines else 3) and (self.share < 0.5 or nines):
            return True
        return self.rows >= 3 and len(self.rest) > 12 and self._outnumbers_neighbours()

    def _is_off_the_scale(self, nines: bool) -> bool:
        # A count thins out before it has gaps; a scale ends abruptly.
        abrupt = self.rest_counts[-1] >= 10 or len(self.rest) == 2
        if not abrupt:
            return nines and self.gap >= 2 and self.rows >= 5 + 3 * self.rest_counts[-1]
        if nines:
            return self.gap >= 3 or (self.gap == 2 and self.rows >= 3 and self.share < 0.25)
        return self.gap >= 3 and self.share < 0.15 and (self.rows >= 3 or len(self.rest) == 2)

    def _is_below_zero_by_mistake(self) -> bool:
        deepest = -self.codes.min()
        if deepest >= 7 and (self.gap >= 3 or len(self.codes) < deepest / 2):
            # Unless they are the few losses among gains.
            return any(map(_is_nines, self.codes)) or self.code_counts.max() >= 3 or self.is_scale
        if self.rest.max() <= 2 * deepest and self.share >= 0.1:
            return False  # A scale on both sides of zero.
        if self.gap >= 2:
            return self.is_scale or self.rows >= 3 or self.gap >= self.span / 5
        if self.rest.max() == 1 and self.is_scale:
            return True
        ones = self.rest_counts[self.rest == 1].sum()
        return self.span >= 30 and self.code_counts.max() >= max(5, ones)

    def _outnumbers_neighbours(self) -> bool:
        """A top-coded value follows straight on from many others. A code stands after a gap."""
        distances = np.abs(self.rest - self.codes[0])
        near = self.rest_counts[distances <= self.span / 10].sum()
        step = np.median(np.abs(np.diff(self.rest[-200:])))
        return bool(self.gap > 2.5 * step and self.rows >= 3 + 3 * near)


def _spikes(numbers: Floats, counts: Integers) -> list[int]:
    """99 or 999 among real values, but far commoner than any. Prices have several such spikes."""
    if len(numbers) < 20:
        return []
    usual = np.where(numbers == 0, 0, counts)
    top = int(usual.argmax())
    rival = np.partition(usual, -2)[-2]
    is_code = abs(numbers[top]) >= 99 and numbers[top] % 1 == 0 and _is_nines(numbers[top])
    is_inside = 0 < top < len(numbers) - 1
    return [top] if is_code and is_inside and usual[top] >= max(10, 4 * rival) else []
