"""Write down all that a dozen studies give, to see what a change to the code has moved.

python -m benchmarks.snapshots FOLDER, in each of two checkouts, and then diff -r the folders. The
solver may pick other units on another computer, so compare only snapshots made on the same one.
"""

import argparse
import io
import json
import re
import tempfile
from collections.abc import Callable
from functools import partial
from html import unescape
from operator import attrgetter, methodcaller
from pathlib import Path
from typing import Any

import docx
import pandas as pd

import repmatch
from repmatch.pipeline.withholding import withhold
from repmatch.report.export.exports import result_tables, write_outputs
from repmatch.study import full_results_of, pipeline_of
from tests.varied_studies import PUBLIC_TABLES, STUDIES, survey

FIGURES = "flow template love estimates pairs gamma_curves gamma_ranges amplification survival"
FIGURES += " shares funnel caterpillar subgroups"
_VERSION = re.compile(r"repmatch \d+\.\d+\.\d+")


def report_text(html: str) -> str:
    body = re.sub(r"<(script|style).*?</\1>", "", html, flags=re.DOTALL)
    lines = re.sub(r"</(p|h\d|li|tr|figcaption|summary|dd)>", "\n", body.replace("\n", " "))
    cells = unescape(re.sub(r"<[^>]*>", "", re.sub(r"</t[dh]>", " | ", lines)))
    return "\n".join(filter(None, (" ".join(line.split()) for line in cells.splitlines())))


def word_text(content: bytes) -> str:
    document = docx.Document(io.BytesIO(content))
    rows = [" | ".join(c.text for c in row.cells) for t in document.tables for row in t.rows]
    return "\n".join([*(paragraph.text for paragraph in document.paragraphs), *rows])


def text_of(found: Any) -> str:
    if isinstance(found, pd.DataFrame):
        table = found.drop(columns="seconds", errors="ignore")
        return f"{table.to_csv(index=False)}{table.dtypes.to_string()}\n{found.attrs.get('notes')}"
    if hasattr(found, "to_plotly_json"):
        drawn = json.loads(found.to_json())
        del drawn["layout"]["template"]
        return json.dumps(drawn, sort_keys=True).replace("}, ", "},\n")
    return "\n".join(found) if isinstance(found, list) else str(found)


def snapshot(study: repmatch.Study, folder: Path, scratch: Path) -> None:
    def written(suffix: str, study: repmatch.Study) -> str:
        study.write_report(file := scratch / f"report.{suffix}")
        if suffix == "docx":
            return word_text(file.read_bytes())
        return (report_text if suffix == "html" else str)(file.read_text(encoding="utf-8"))

    readers: dict[str, Callable[[repmatch.Study], Any]] = {
        **{name: attrgetter(name) for name in (*PUBLIC_TABLES, "warnings", "adjustments")},
        **{name: methodcaller(name) for name in ("summary", "table_one", "table_two")},
        **{f"report {suffix}": partial(written, suffix) for suffix in ("html", "docx", "tex")},
        **{f"plot {name}": partial(_figure, name) for name in FIGURES.split()},
    }
    found = {
        f"export {name}": t for name, t in result_tables(withhold(full_results_of(study))).items()
    }
    for name, read in readers.items():
        try:
            found[name] = read(study)
        except repmatch.RepmatchError as error:
            found[name] = pd.DataFrame({"refusal": [str(error)]})
    folder.mkdir(parents=True, exist_ok=True)
    for name, value in found.items():
        text = _VERSION.sub("repmatch", text_of(value))
        (folder / f"{name}.txt").write_text(text + "\n", encoding="utf-8")


def _figure(name: str, study: repmatch.Study) -> Any:
    return getattr(study.plot, name)()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--studies", nargs="+", choices=STUDIES, default=list(STUDIES))
    options = parser.parse_args()
    for name in options.studies:
        study, folder = repmatch.run(survey(), STUDIES[name]), options.folder / name
        if name in ("plain", "survival", "clusters"):
            study.redraws(2)
        with tempfile.TemporaryDirectory() as temporary:
            scratch = Path(temporary)
            snapshot(study, folder / "run", scratch)
            for file in write_outputs(pipeline_of(study), scratch):
                if file.endswith(".csv"):
                    (folder / file).write_bytes((scratch / file).read_bytes())
            repmatch.save(study, scratch / "results.repmatch", with_data=False)
            for kind in ("study", "results"):
                snapshot(repmatch.load(scratch / f"{kind}.repmatch"), folder / kind, scratch)


if __name__ == "__main__":
    main()
