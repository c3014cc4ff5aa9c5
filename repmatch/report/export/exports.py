"""Which tables a study offers, and the folder that `repmatch run` writes."""

import io
import zipfile
from collections.abc import Callable, Collection, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from repmatch.analysis.all_data.summary import AllData
from repmatch.pipeline import Pipeline, Results
from repmatch.pipeline.rows import with_columns
from repmatch.pipeline.withholding import Withheld, withhold
from repmatch.report.export.csv_file import csv_bytes
from repmatch.report.export.documents import manuscript_tables, writer_for
from repmatch.report.export.plain_zeros import without_open_ends
from repmatch.report.export.secondary_tables import ASKED_FOR, secondary_tables
from repmatch.report.text.outcome_kinds.lookup import wording_of
from repmatch.settings import Settings
from repmatch.storage.files import write_together
from repmatch.storage.study_file import study_bytes


def csv_archive(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A zip with a CSV file for each table."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, table in tables.items():
            archive.writestr(f"{name}.csv", csv_bytes(table))
    return buffer.getvalue()


def matched_rows(study: Pipeline) -> pd.DataFrame:
    """`study.pairing.table`, with the levels kept in their order for formats that can say so."""
    matched = study.pairing.table
    return matched.assign(match_level=pd.Categorical(matched["match_level"], study.results.levels))


def weighted_rows(study: Pipeline) -> pd.DataFrame:
    """Every row, with `match_weight` 1 if it is matched. Rows left out have no `match_level`.

    `all_data_weight` has mean 1 in each level. A row that carries a count is there that often.
    """
    sets, exposure = study.pairing.sets.rows.to_numpy(), study.design.sample.exposure
    numbers = np.zeros(len(study.design.units), dtype=np.int64)
    numbers[sets] = np.arange(1, len(sets) + 1)[:, None]
    table = with_columns(
        study.design.units,
        match_row=study.design.file_rows + 1,
        match_level=exposure.codes,
        match_set=numbers,
        match_weight=numbers.clip(max=1),
        all_data_weight=study.all_data.unit_weights,
    )
    return table.assign(
        match_level=pd.Categorical.from_codes(exposure.codes, pd.Index(exposure.labels)),
        match_set=table["match_set"].astype("Int64").mask(numbers == 0),
    )


def result_tables(results: Withheld) -> dict[str, pd.DataFrame]:
    """Every table that has rows, after one that says what the study and each table are."""
    described = {
        **_all_data_tables(results.all_data),
        **secondary_tables(results),
        "effects": (
            without_open_ends(results.effects_table),
            "Matched pairs against the reference: simultaneous intervals, adjusted p-values and "
            "critical Γ. Risks are proportions. If significant, a limit of 0 is excluded.",
        ),
        "balance": (
            results.balance.table(),
            "Units in each category: the template and each level.",
        ),
        "balance_categories": (
            results.balance.categories,
            "Counts, shares and standardised differences, before and after matching.",
        ),
        "balance_numeric": (results.balance.numeric, "The same for unbinned numbers."),
        "balance_combinations": (
            results.review.combinations,
            "The combinations of two covariates on which the matched levels differ most.",
        ),
        "balance_pooled": (
            results.review.pooled,
            "The largest standardised difference among the categories that were pooled.",
        ),
        "template_shares": (results.template, "The template against the chosen target."),
        "flow": (results.flow, "Rows read, left out (a column per reason), eligible and matched."),
        "covariates": (results.choices.covariates, "How each covariate was binned and balanced."),
        "matching": (results.solving, "Each level's imbalance, and the lower bound on it."),
        "pairing": (results.pairing, "The mean distance from the reference's partners."),
        "pair_differences": (results.by_outcome("boxes"), "The percentiles in the boxplots."),
        "pair_counts": (results.by_outcome("pair_counts"), "Pairs, by who has the event."),
        "gamma_curves": (
            without_open_ends(results.by_outcome("curves")),
            "The one-sided p-value's bound against Γ.",
        ),
        "redraws": (
            pd.DataFrame() if results.redraws is None else without_open_ends(results.redraws),
            "The pairs' effects in other, equally good matches.",
        ),
        "gamma_ranges": (
            without_open_ends(results.by_outcome("ranges")),
            "Estimates and intervals at each Γ.",
        ),
    }
    described |= kind_tables(results) | manuscript_tables(results)
    filled = {name: entry for name, entry in described.items() if len(entry[0])}
    about = [
        ("Title", results.title),
        ("Simulated data" if results.simulated else "Data", results.credit),
        ("Exposure", results.exposure),
        ("Reference", results.reference),
        ("Target", results.target),
        *(("Alpha", f"{found.alpha:.10g}") for found in results.effects[:1]),
        *(("Note", note) for note in results.notes),
        *(("Adjusted for the pairs", text) for text in results.review.sentences()),
        *(("Warning", warning) for warning in (*results.doubts, *results.cautions)),
        *((name, meaning) for name, (_, meaning) in filled.items()),
    ]
    return {
        "about": pd.DataFrame([row for row in about if row[1]], columns=["item", "description"]),
        **{name: table for name, (table, _) in filled.items()},
    }


def kind_tables(results: Results) -> dict[str, tuple[pd.DataFrame, str]]:
    """The tables that only some kinds of outcome have, each with what it means."""
    parts: dict[tuple[str, str], list[pd.DataFrame]] = {}
    for effects in results.effects:
        for name, (table, meaning) in wording_of(effects).tables(results).items():
            named = table.assign(outcome=effects.name)[["outcome", *table.columns]]
            parts.setdefault((name, meaning), []).append(named)
    return {name: (pd.concat(own, ignore_index=True), said) for (name, said), own in parts.items()}


def _all_data_tables(all_data: AllData | None) -> dict[str, tuple[pd.DataFrame, str]]:
    if all_data is None:
        return {}
    return {
        "estimates": (
            all_data.estimates,
            "Effects from all the data, with simultaneous intervals, adjusted p-values and "
            "E-values. Risks are proportions. Do not lead with a fragile row; its note says why.",
        ),
        "level_means": (all_data.level_means, "Each level's mean or risk in the target."),
        "weighting": (all_data.support.levels, "Each level's effective size after weighting."),
        "balance_weighted": (
            all_data.support.balance,
            "Shares, means and standardised differences, before and after weighting.",
        ),
    }


_ALWAYS: dict[str, Callable[[Pipeline], bytes]] = {
    "matched.csv": lambda study: csv_bytes(study.pairing.table),
    "template.csv": lambda study: csv_bytes(study.templating.table),
    "balance.csv": lambda study: csv_bytes(study.results.balance.table()),
    "effects.csv": lambda study: csv_bytes(without_open_ends(study.results.effects_table)),
    "estimates.csv": lambda study: csv_bytes(study.all_data.run_all().estimates),
    "level_means.csv": lambda study: csv_bytes(study.all_data.run_all().level_means),
    "study.repmatch": study_bytes,
}
_FOR_READERS = ("report.html", "manuscript.docx", "tables.tex")
_PROFILE, *_SUBGROUPS = ASKED_FOR
# The other tables that are written, each with whether a study of these settings can have it.
_SOMETIMES: dict[str, Callable[[Settings], object]] = {
    _PROFILE: lambda settings: settings.analysis.compare == "average",
    **dict.fromkeys(_SUBGROUPS, lambda settings: settings.analysis.subgroups),
    **dict.fromkeys(
        ["first_events", "survival_levels", "survival_contrasts", "survival_curves"],
        lambda settings: settings.analysis.survival,
    ),
    # The data's own labels can make any outcome a scale.
    **dict.fromkeys(["scale_shares", "scale_pairs"], lambda settings: settings.outcomes),
}
_REDRAWS, _LARGEST_SAMPLES = "redraws.csv", "largest_samples.csv"


def output_names(settings: Settings, redraws: bool, largest_samples: bool) -> list[str]:
    """Every file that `write_outputs` may write, known before the data are read."""
    return [
        *_ALWAYS,
        *_FOR_READERS,
        *(f"{name}.csv" for name, possible in _SOMETIMES.items() if possible(settings)),
        *([_REDRAWS] if redraws else []),
        *([_LARGEST_SAMPLES] if largest_samples else []),
    ]


def write_outputs(study: Pipeline, folder: Path, largest_samples: bool = False) -> list[str]:
    """Write what `repmatch run` promises, all or nothing, and return the files' names."""
    files = {name: content(study) for name, content in _ALWAYS.items()}
    withheld = withhold(study.full_results)
    files |= {name: writer_for(Path(name))(withheld) for name in _FOR_READERS}
    tables = secondary_tables(study.full_results) | kind_tables(study.full_results)
    files |= {f"{name}.csv": csv_bytes(tables[name][0]) for name in _SOMETIMES if name in tables}
    if (redraws := study.redraws.table) is not None:
        files[_REDRAWS] = csv_bytes(without_open_ends(redraws))
    if largest_samples:
        files[_LARGEST_SAMPLES] = csv_bytes(study.matching.largest_table)
    folder.mkdir(parents=True, exist_ok=True)
    write_together(folder, files)
    return list(files)


def left_over(folder: Path, written: Collection[str]) -> list[str]:
    """Files that only some studies have, and that this one did not write."""
    optional = (*(f"{name}.csv" for name in _SOMETIMES), _REDRAWS, _LARGEST_SAMPLES)
    return [name for name in optional if name not in written and (folder / name).exists()]
