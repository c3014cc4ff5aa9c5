"""Compare several exposure levels by matching each to one template of a target population.

The method is that of Bennett, Vielma and Zubizarreta (2020). See docs/python.md.

Examples
--------
Every other example goes on from this one.

>>> import repmatch
>>> from repmatch.examples import simulate_earthquake
>>> data = simulate_earthquake(students=3000)
>>> settings = repmatch.Settings(
...     exposure={"column": "shaking", "cuts": [0.08, 0.25]},
...     covariates=[{"column": "female"}, {"column": "prior_attendance"}],
...     outcomes=["attendance"],
...     template={"size": 100},
... )
>>> study = repmatch.run(data, settings)
>>> study
<Study of 3,000 rows, matched>
"""

from importlib import import_module
from typing import TYPE_CHECKING

from repmatch.errors import RepmatchError

if TYPE_CHECKING:
    from repmatch.analysis.matched_contrasts import contrasts
    from repmatch.analysis.pairs.sensitivity import critical_gamma, p_value_bound
    from repmatch.matching.level import LevelMatch, match_level
    from repmatch.settings import Settings
    from repmatch.study import Study, load, run, save
    from repmatch.tables import read_table

__version__ = "0.3.0"
__all__ = [
    "LevelMatch",
    "RepmatchError",
    "Settings",
    "Study",
    "contrasts",
    "critical_gamma",
    "load",
    "match_level",
    "p_value_bound",
    "read_table",
    "run",
    "save",
]

# Loaded at first use: worker processes import this package too, and must start without pandas.
_HOMES = {
    "LevelMatch": "matching.level",
    "Settings": "settings",
    "Study": "study",
    "contrasts": "analysis.matched_contrasts",
    "critical_gamma": "analysis.pairs.sensitivity",
    "load": "study",
    "match_level": "matching.level",
    "p_value_bound": "analysis.pairs.sensitivity",
    "read_table": "tables",
    "run": "study",
    "save": "study",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'repmatch' has no attribute {name!r}")
    return getattr(import_module(f"repmatch.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
