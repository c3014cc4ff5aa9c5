"""The level that looks like the one to compare the others with."""

import re
from collections.abc import Sequence

from repmatch.design.variables.events import plain

# The likeliest first.
_NEUTRAL = [
    re.compile(words)
    for words in (
        r"(?:.* )?(?:placebo|sham)(?: (?:arm|group|control))?|pbo",
        r"(?:controls?|ctrl|comparison|comparator|reference|kontrolle|controle|controllo|temoin)"
        r"(?: (?:arm|group|condition))?|kontrollgruppe|grupo control|.* controls?",
        r"(?:usual|standard|routine) care|standard of care|treatment as usual|tau|soc|vehicle"
        r"|wait(?:ing)? ?list|obs|observation|baseline",
        r"none|never(?: \w+)?|nil|un(?:treated|exposed|vaccinated)|nie|jamais|nunca|keine?|aucune?"
        r"|ningun[oa]",
        r"(?:no|not|non)(?: .*)?|non(?:smoker|user|drinker|exposed)s?|nein|nao|nee",
    )
]
_NO_ANSWER = re.compile(
    r"(?:no|not) (?:answer|response|data|known|stated|applicable|sure|recorded)"
)


def suggested_reference(levels: Sequence[str]) -> str | None:
    """None unless exactly one level is called "Placebo", "Control", "None", "Never" or the like."""
    words = {level: plain(level) for level in levels if not _NO_ANSWER.fullmatch(plain(level))}
    for neutral in _NEUTRAL:
        found = [level for level, text in words.items() if neutral.fullmatch(text)]
        if found:
            return found[0] if len(found) == 1 else None
    return None
