"""Settings that make an outcome a time to an event."""

from pydantic import Field

from repmatch.settings.base import Label, Model


class SurvivalSettings(Model):
    """The table ``[analysis.survival."time column"]``.

    With `start`, the outcome's column is the end of follow-up. A value of `status` that is neither
    the `event` nor `censored` is a competing event. `unit` only words the results.
    """

    status: Label
    event: Label | None = None
    censored: tuple[Label, ...] | None = None
    start: Label | None = None
    horizon: float | None = Field(default=None, gt=0)
    unit: str = Field(default="", max_length=30)

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns that are read beside the outcome's own."""
        return (self.status,) if self.start is None else (self.status, self.start)
