"""Data and settings -> each stage's result, and what a change makes stale."""

from repmatch.pipeline.background import BackgroundJob, BackgroundMatch
from repmatch.pipeline.caching import Stage
from repmatch.pipeline.pipeline import Change, Pipeline
from repmatch.pipeline.results import Results

__all__ = ["BackgroundJob", "BackgroundMatch", "Change", "Pipeline", "Results", "Stage"]
