"""A short Python script that runs a study again. Users' text enters it only as string literals."""

import re

from repmatch.pipeline import Pipeline
from repmatch.storage.parts.match import second_table

_SCRIPT = '''\
"""Runs a repmatch study again, from its data and settings: python reproduce.py

Keep this script in one folder with the files that it names. Another processor or other library
versions may select other, equally balanced units; study.repmatch keeps the original ones.
"""

import sys
from pathlib import Path

import repmatch

HERE = Path(__file__).parent
SETTINGS = {settings}

settings = repmatch.Settings.from_toml(SETTINGS)
{inputs}
study = repmatch.run(data, settings, target_data=target_data)

sys.stdout.reconfigure(encoding="utf-8")
print(study.balance_table.to_string(index=False))
print(study.effects_table.to_string(index=False))
for warning in study.warnings:
    print("Warning:", warning)

if (HERE / "study.repmatch").exists():
    saved = repmatch.load(HERE / "study.repmatch")
    same = all(
        getattr(study, table).round(9).equals(getattr(saved, table).round(9))
        for table in ("balance_table", "effects_table")
    )
    print("The numbers", "agree with" if same else "DIFFER from", "those in study.repmatch.")
'''
_FROM_STUDY_FILE = """\
original = repmatch.load(HERE / "study.repmatch")
data, target_data = original.data, original.target_data"""


def script_inputs(study: Pipeline, data_name: str | None) -> list[str]:
    """The files that the script reads: the study file, unless the originals' names are known."""
    names = [data_name, *([] if second_table(study) is None else [study.settings.target.file])]
    # Only the last part of a name counts, so that none can point outside the script's folder.
    names = [re.split(r"[/\\:]", name or "")[-1] for name in names]
    usable = [name for name in names if name and name.strip(".") and not name.endswith(".repmatch")]
    return usable if len(set(usable)) == len(names) else ["study.repmatch"]


def script_text(study: Pipeline, data_name: str | None) -> str:
    """`data_name` is the uploaded file's name, if there was one."""
    names = script_inputs(study, data_name)
    if names == ["study.repmatch"]:
        inputs = _FROM_STUDY_FILE
    else:
        target = f"repmatch.read_table(HERE / {names[-1]!r}, settings.target.reading)"
        inputs = (
            f"data = repmatch.read_table(HERE / {names[0]!r}, settings.reading)\n"
            f"target_data = {target if len(names) > 1 else None}"
        )
    return _SCRIPT.format(
        settings=_long_literal(study.templating.adjusted_settings.to_toml()), inputs=inputs
    )


def _long_literal(text: str) -> str:
    """Every apostrophe is escaped, so nothing in the text can end the literal."""
    special = {"\n": "\n", "'": "\\'"}
    return "'''\\\n" + "".join(special.get(c) or repr(c)[1:-1] for c in text) + "'''"
