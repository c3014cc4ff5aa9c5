"""The bundled studies: one real, and two simulated so that their true effects are known."""

from repmatch.examples.earthquake import EARTHQUAKE, simulate_earthquake, true_effects
from repmatch.examples.example import Example
from repmatch.examples.hospitals import HOSPITALS
from repmatch.examples.nhefs import NHEFS

EXAMPLES: dict[str, Example] = {each.key: each for each in (NHEFS, EARTHQUAKE, HOSPITALS)}

__all__ = ["EXAMPLES", "Example", "simulate_earthquake", "true_effects"]
