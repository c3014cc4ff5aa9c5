"""Users' text without the characters that a terminal, Word or TeX would act on or refuse."""

import re

_BREAKS = re.compile(r"[\t\n\v\f\r\x85\u2028\u2029]+")
# Controls, which include Word's field marks; overrides of direction, which would reverse the
# digits that follow them; and what XML cannot hold.
_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def plain_text(text: object) -> str:
    """On one line, with each unsafe character spelt out, as in "[U+001B]"."""
    return _UNSAFE.sub(lambda found: code_point(found[0]), _BREAKS.sub(" ", str(text)))


def code_point(character: str) -> str:
    return f"[U+{ord(character):04X}]"
