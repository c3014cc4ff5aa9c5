"""Which release and steps made an outcome's numbers. The methods text is written from this."""

from dataclasses import dataclass, field
from importlib import import_module
from typing import Literal

# In the pairs, then from all the data. Study files hold these names.
Step = Literal[
    "signed_rank",
    "friedman",
    "mcnemar",
    "prentice_wilcoxon",
    "clustered_t",
    "product_limit",
    "entropy_balancing",
    "ridge",
    "boosted_trees",
    "wilson_limits",
    "base_weights",
    "products",
    "pseudo_values",
    "censoring_weights",
]


def this_release() -> str:
    # Not from the metadata, which a checkout that was never installed lacks.
    return str(import_module("repmatch").__version__)


@dataclass(frozen=True)
class MethodRecord:
    steps: tuple[Step, ...]
    release: str = field(default_factory=this_release)

    def __contains__(self, step: Step) -> bool:
        return step in self.steps
