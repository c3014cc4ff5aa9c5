"""Settings that make an outcome a time to an event."""

from pydantic import Field

from repmatch.settings.base import Label, Model


class SurvivalSettings(Model):
    """The table ``[analysis.survival."time column"]``."""

    status: Label
    horizon: float | None = Field(default=None, gt=0)
