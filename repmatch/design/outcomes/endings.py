"""Times and how they ended, as plain arrays that can go to a worker."""

from dataclasses import dataclass

from repmatch.arrays import Floats, Integers, Mask

UNKNOWN, CENSORED, EVENT, COMPETING = -1, 0, 1, 2


@dataclass(frozen=True, eq=False)
class Times:
    """For every row of the table. NaN and UNKNOWN go together."""

    times: Floats
    endings: Integers

    @property
    def observed(self) -> Mask:
        observed: Mask = self.endings != UNKNOWN
        return observed
