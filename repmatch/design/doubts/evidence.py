"""What has been counted in one table, kept while the settings change."""

from collections.abc import Callable, Hashable
from typing import TypeVar, cast

import pandas as pd

from repmatch.design.doubts.tally import Tally, tally_of
from repmatch.design.variables.outcome_values import with_labels_and_codes
from repmatch.errors import ReadError
from repmatch.settings import Binning, Settings
from repmatch.tables import require_readable, value_labels

T = TypeVar("T")


class Memory:
    """Works each thing out once."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, object] = {}

    def remembered(self, key: Hashable, compute: Callable[[], T]) -> T:
        if key not in self._kept:
            self._kept[key] = compute()
        return cast(T, self._kept[key])


class Evidence(Memory):
    """`table` is `data` without its attrs, which pandas would copy with every column taken."""

    def __init__(self, data: pd.DataFrame) -> None:
        super().__init__()
        self.data = data
        self.table = data.copy(deep=False)
        self.table.attrs = {}
        self._latest: dict[str, tuple[object, object]] = {}

    def latest(self, name: str, inputs: object, compute: Callable[[], T]) -> T:
        """Like `remembered`, for what is too large to keep for every choice that was tried."""
        kept = self._latest.get(name)
        if kept is None or kept[0] != inputs:
            kept = self._latest[name] = inputs, compute()
        return cast(T, kept[1])

    def is_usable(self, name: str) -> bool:
        """A column that is absent, or that the reader has a question about, is refused anyway."""

        def is_readable() -> bool:
            try:
                require_readable(self.data, [name])
            except ReadError:
                return False
            return True

        return name in self.table.columns and self.remembered(("readable", name), is_readable)

    def tally(self, name: str) -> Tally:
        return self.remembered(("tally", name), lambda: tally_of(self.table[name]))

    def value_labels(self, name: str) -> dict[str, str]:
        return self.remembered(("labels", name), lambda: value_labels(self.data, name))

    def binned_tally(self, binning: Binning) -> Tally:
        """The exposure's or a covariate's values, without those declared missing."""
        return self.tally(binning.column).without(binning.missing_codes)

    def outcome_tally(self, name: str, settings: Settings) -> Tally:
        codes = settings.analysis.missing_codes.get(name, ())
        labels = self.value_labels(name) if codes else {}
        return self.tally(name).without(with_labels_and_codes(codes, labels))

    def binnings(self, settings: Settings) -> list[Binning]:
        return [binning for binning in settings.binnings if self.is_usable(binning.column)]

    def plain_outcomes(self, settings: Settings) -> list[str]:
        """Those that are declared neither a time to an event nor a scale."""
        declared = {*settings.analysis.survival, *settings.analysis.scales}
        return [name for name in settings.outcomes if name not in declared and self.is_usable(name)]
