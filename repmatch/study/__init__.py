"""Data and settings -> each stage's result, and what a change makes stale."""

from repmatch.study.results import Results
from repmatch.study.running import BackgroundMatch, estimate_ahead, run
from repmatch.study.stages import Change, Stage
from repmatch.study.study import Study

__all__ = ["BackgroundMatch", "Change", "Results", "Stage", "Study", "estimate_ahead", "run"]
