"""The callback of a button that edits the settings."""

from collections.abc import Callable

from repmatch.settings import Settings
from repmatch.ui.frame.controls import action


def edit_action(
    name: str, edit: Callable[[Settings], Settings], words: str | None = None
) -> Callable[[], None]:
    """`words` name the step, if its first difference would not."""
    return action(name, lambda visit: visit.change(edit(visit.settings), words))
