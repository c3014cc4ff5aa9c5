"""An uploaded file, kept so that it can be read again with other choices."""

from dataclasses import dataclass
from typing import Self

from repmatch.settings import Reading
from repmatch.tables import Table, parse_table


@dataclass(frozen=True, eq=False)
class Upload:
    name: str
    content: bytes
    table: Table

    @classmethod
    def read(cls, name: str, content: bytes, reading: Reading | None = None) -> Self:
        return cls(name, content, parse_table(content, name, reading))

    def read_as(self, reading: Reading) -> Self:
        return (
            self if reading == self.table.reading else self.read(self.name, self.content, reading)
        )
