"""Results for readers: no figure of fewer than five units, and no name that so few have."""

from repmatch.pipeline.withholding.withheld import Withheld, withhold

__all__ = ["Withheld", "withhold"]
