"""Users' text for Streamlit, whose labels and messages are read as Markdown."""

import re

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Links, emoji and arrows are found after escapes are undone, so these must also be broken up.
_FOUND_LATER = re.compile(r"(?<=www)(?=\.)|(?<=:)(?=\S)|(?<=\S)(?=@)|(?<=[-<>~])(?=[-=>])", re.I)
_NOTHING = ":small[]"


def markdown_text(text: object) -> str:
    """Markdown that shows `text` exactly as typed."""
    pieces = _FOUND_LATER.split(" ".join(str(text).split()))
    return _NOTHING.join(_PUNCTUATION.sub(r"\\\g<0>", piece) for piece in pieces)
