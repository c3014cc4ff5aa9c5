"""What the reader will not guess, and the settings that would settle it."""

import json
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from repmatch.errors import ReadError
from repmatch.settings.reading import Reading


@dataclass(frozen=True)
class Answer:
    """A button's text, and the setting that it stands for."""

    label: str
    key: str
    value: Any
    # Whether the key is the whole file's, even if the question is about a column.
    for_file: bool = False

    def applied_to(self, reading: Reading, column: str | None = None) -> Reading:
        if column is None or self.for_file:
            return reading.changed(**{self.key: self.value})
        return reading.changed_column(column, **{self.key: self.value})


@dataclass(frozen=True)
class Question:
    problem: str
    answers: tuple[Answer, ...]

    def message(self, column: str | None = None) -> str:
        """The problem and its remedies, for the app and for a settings file alike."""
        tables = defaultdict(list)
        for answer in self.answers:
            is_for_file = column is None or answer.for_file
            tables["reading" if is_for_file else f"reading.columns.{_toml(column)}"].append(
                f"{answer.key} = {_toml(answer.value)} "
                f"({answer.label[0].lower()}{answer.label[1:]})"
            )
        choices = (f"{' or '.join(lines)} under [{table}]" for table, lines in tables.items())
        return f"{self.problem} Choose on the Data page, or set {', or '.join(choices)}."


class FileQuestionError(ReadError):
    """No column can be read until the user answers a question about the whole file."""

    def __init__(self, question: Question) -> None:
        super().__init__(question.message())
        self.question = question


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
