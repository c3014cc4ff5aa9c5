"""The examples in the docs run, and the docs keep up with the code."""

import re
import runpy

import pytest
from pydantic import BaseModel

import repmatch
from repmatch import settings as tables
from repmatch.examples import simulate_earthquake
from repmatch.settings.reading import ColumnReading
from repmatch.study import results_of
from tests.conftest import ROOT
from tests.studies import assert_perfect_match

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE)


def test_the_python_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples.py").write_text("\n".join(blocks("docs/python.md", "python")), "utf-8")
    names = runpy.run_path("examples.py")
    assert_perfect_match(names["draft"])
    assert "critical_gamma" in capsys.readouterr().out


def test_the_settings_examples_run():
    whole, *targets = blocks("docs/settings.md", "toml")
    data = simulate_earthquake(students=20_000)
    names = set()
    for added in ["", *targets]:
        study = repmatch.run(data, repmatch.Settings.from_toml(f"{whole}\n{added}"))
        assert_perfect_match(study)
        names.add(results_of(study).target)
    assert len(names) == 1 + len(targets)


def test_every_setting_and_public_name_is_documented():
    models = [ColumnReading, *(getattr(tables, name) for name in tables.__all__)]
    keys = {
        key
        for model in models
        if isinstance(model, type) and issubclass(model, BaseModel)
        for key in model.model_fields
    }
    manual = text_of("docs/settings.md") + text_of("docs/files.md")
    assert [key for key in keys if not re.search(rf"[`.\[]{key}\b|\n{key} = ", manual)] == []
    assert [name for name in repmatch.__all__ if name not in text_of("docs/python.md")] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`]*`", "", text_of(page))
    paths = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [path for path in paths if not (page.parent / path).exists()] == []
