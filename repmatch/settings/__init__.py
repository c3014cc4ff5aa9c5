"""Typed settings, and their TOML form."""

from repmatch.settings.analysis import AnalysisSettings
from repmatch.settings.base import label_of, suggestion
from repmatch.settings.preparation import ColumnSettings, Derived, Include, VisitsSettings
from repmatch.settings.reading import Reading
from repmatch.settings.study import Settings
from repmatch.settings.target import Filter, TargetKind, TargetSettings
from repmatch.settings.template import MatchingSettings, TemplateSettings
from repmatch.settings.variables import Binning, Covariate, Exposure

__all__ = [
    "AnalysisSettings",
    "Binning",
    "ColumnSettings",
    "Covariate",
    "Derived",
    "Exposure",
    "Filter",
    "Include",
    "MatchingSettings",
    "Reading",
    "Settings",
    "TargetKind",
    "TargetSettings",
    "TemplateSettings",
    "VisitsSettings",
    "label_of",
    "suggestion",
]
