"""Choosing the reference level, on the Design page or beside the effects."""

from typing import Any

from repmatch.design.edits import with_reference
from repmatch.ui.frame.controls import bind_to_visit
from repmatch.ui.frame.visit import Visit


def bind_reference(name: str, level: str) -> dict[str, Any]:
    return bind_to_visit(name, level, take_reference)


def take_reference(visit: Visit, level: str) -> None:
    """A level that is set aside from the pairs stays so, or the match would be lost."""
    stage = visit.study.templating
    made = stage.pair_design.settings if stage.is_done else visit.settings.template
    visit.change(with_reference(visit.settings, level, paired=level not in made.set_aside))
