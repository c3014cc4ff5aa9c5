import pytest

from repmatch.tables.formats import isolation


@pytest.fixture
def in_process(monkeypatch):
    """Read binary formats without starting a process, which costs a second for each file."""
    monkeypatch.setattr(
        isolation,
        "read_isolated",
        lambda *request: isolation._unpack(isolation.read_binary(*request)),
    )
