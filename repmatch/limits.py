"""Size limits. A host changes one with the environment variable that its error names."""

import os
from enum import Enum

from repmatch.errors import LimitError, SettingsError


def host_number(variable: str, default: int) -> int:
    """A positive whole number that the host may set in the environment."""
    text = os.environ.get(variable, "").strip()
    if not text:
        return default
    if not text.isdecimal() or int(text) < 1:
        raise SettingsError(f"{variable} is “{text}”. Set it to a whole number above zero.")
    return int(text)


class Limit(Enum):
    """Each limit's default, and what it counts."""

    UPLOAD_MB = (1024, "MB in a file")
    UNPACKED_MB = (4096, "MB after unpacking")
    ROWS = (20_000_000, "rows")
    COLUMNS = (10_000, "columns")
    CELLS = (250_000_000, "cells (rows × columns)")
    COUNTED_UNITS = (3_000_000, "units in rows that carry a count")
    LEVELS = (500, "levels")
    CATEGORIES = (500, "categories in a covariate")
    TEMPLATE_SIZE = (20_000, "units in a template")

    @property
    def variable(self) -> str:
        return f"REPMATCH_MAX_{self.name}"

    @property
    def most(self) -> int:
        return host_number(self.variable, self.value[0])

    def check(self, found: float, subject: str, remedy: str) -> None:
        """Refuse `subject` (such as "The file") if `found` is past the limit."""
        if found > self.most:
            raise LimitError(
                f"{subject} is over the limit of {self.most:,} {self.value[1]}. {remedy} "
                f"Whoever runs repmatch can raise the limit with {self.variable}."
            )
