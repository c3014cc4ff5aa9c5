"""The public face of a study: run it, read its results, save it and open it again."""

import os
from dataclasses import replace
from pathlib import Path

import pandas as pd

from repmatch.analysis.all_data.summary import AllData
from repmatch.design.doubts.doubt import Doubt
from repmatch.design.templates.feasibility import Feasibility
from repmatch.design.templates.remedies import Remedy
from repmatch.errors import DataError, RepmatchError, SettingsError
from repmatch.pipeline import Pipeline, Results
from repmatch.pipeline.cautions import support_warnings
from repmatch.pipeline.secondary_tables import profile_table, secondary_table
from repmatch.pipeline.stages.redraws import REDRAWS
from repmatch.pipeline.withholding import withhold
from repmatch.report.document.blocks import Document, warnings
from repmatch.report.document.summary import summary_of
from repmatch.report.export.documents import writer_for
from repmatch.report.manuscript.table_one import table_one
from repmatch.report.manuscript.table_two import table_two_frame
from repmatch.report.plots import Plots
from repmatch.report.render.html import notebook_html
from repmatch.report.render.text import Summary
from repmatch.settings import Settings
from repmatch.storage.study_file import open_study_file, results_bytes, study_bytes, write_file
from repmatch.tables import as_settings_expect, read_table


class Study:
    """One analysis. Its inputs never change, and each result is worked out when first asked for.

    Parameters
    ----------
    data
        A row per unit. It is not changed. (`run`, `load` and `revise` pass their own work here.)
    settings
        Every choice that the results depend on.
    target_data
        The target's second table, if it has one.

    Examples
    --------
    >>> draft = repmatch.Study(data, settings)
    >>> draft
    <Study of 3,000 rows, not matched yet>
    >>> draft.feasibility.works
    True
    """

    def __init__(
        self,
        data: pd.DataFrame | Pipeline | Results,
        settings: Settings | None = None,
        target_data: pd.DataFrame | None = None,
    ) -> None:
        if not isinstance(data, Pipeline | Results):
            data = _pipeline(data, _checked(settings), target_data)
        self._source = data

    def __repr__(self) -> str:
        if isinstance(self._source, Results):
            return f"<Study of {self._source.size:,} matched sets, results only>"
        state = "matched" if self._source.matching.is_done else "not matched yet"
        return f"<Study of {len(self.data):,} rows, {state}>"

    def _repr_html_(self) -> str:
        """Merely looking at a study must not end in a traceback."""
        try:
            return notebook_html(summary_of(self._source))
        except RepmatchError as error:
            return notebook_html(
                Document("A study that cannot be finished", warnings([str(error)]))
            )

    def summary(self) -> Summary:
        """What was compared, among whom, how well it was matched, the estimates and any warnings.

        It is text, which a notebook shows as HTML. For a study that is not matched yet, it gives
        the settings alone and starts no work.

        Examples
        --------
        >>> print(study.summary())
        Comparing levels of ...
        The 100 matched sets stand for the whole sample, ...
        """
        return Summary.of(summary_of(self._source))

    def revise(
        self,
        settings: Settings | None = None,
        *,
        data: pd.DataFrame | None = None,
        target_data: pd.DataFrame | None = None,
    ) -> "Study":
        """A study with some inputs replaced, which keeps every result that is still true.

        Examples
        --------
        >>> stricter = study.revise(settings.changed_in("analysis", alpha=0.01))
        >>> stricter.matched.equals(study.matched)
        True
        """
        pipeline = pipeline_of(self)
        settings = pipeline.settings if settings is None else _checked(settings)
        data, target_data = (
            None if table is None else as_settings_expect(table, settings)
            for table in (data, target_data)
        )
        return Study(pipeline.revise(settings, data=data, target_data=target_data))

    def estimate_again(self) -> "Study":
        """A study with the same match, whose all-data estimates are by this release's method.

        A saved study keeps the numbers that it was saved with, and warns if they may be wrong.

        Examples
        --------
        >>> study.estimate_again().effects_table.equals(study.effects_table)
        True
        """
        return Study(pipeline_of(self).estimated_again())

    @property
    def data(self) -> pd.DataFrame:
        """A copy of the table, with rows numbered from 0. To change it, use `revise(data=…)`."""
        return pipeline_of(self).data.copy(deep=False)

    @property
    def settings(self) -> Settings:
        """Every choice that the results depend on."""
        return pipeline_of(self).settings

    @property
    def target_data(self) -> pd.DataFrame | None:
        """The target's second table, if it has one."""
        table = pipeline_of(self).target_data
        return None if table is None else table.copy(deep=False)

    @property
    def feasibility(self) -> Feasibility:
        """How large a template every level can match, and the categories in the way."""
        return pipeline_of(self).with_every_level.templating.feasibility

    @property
    def remedies(self) -> list[Remedy]:
        """Changes to the settings that would allow a larger template."""
        return pipeline_of(self).remedies_for_every_level

    @property
    def adjustments(self) -> list[str]:
        """What was adjusted for the pairs, in words: means, pooled categories, levels set aside."""
        return self._source.design_results.review.sentences()

    @property
    def adjusted_settings(self) -> Settings:
        """The settings with every automatic adjustment written out. They give these very pairs.

        Examples
        --------
        >>> again = repmatch.run(data, study.adjusted_settings)
        >>> again.matched.equals(study.matched)
        True
        """
        return pipeline_of(self).templating.adjusted_settings

    @property
    def combinations(self) -> pd.DataFrame:
        """The combinations of two covariates on which the matched levels differ most."""
        source = self._source
        return (source.review if isinstance(source, Results) else source.matching).combinations

    @property
    def largest_samples(self) -> pd.DataFrame:
        """Each paired level's largest sample that mirrors the target: unpaired, of unequal sizes.

        Examples
        --------
        >>> study.largest_samples["match_level"].nunique()
        3
        """
        return pipeline_of(self).matching.largest_table

    @property
    def template_rows(self) -> pd.DataFrame:
        """The template's rows with all their columns, and `template_row`."""
        return pipeline_of(self).templating.table

    @property
    def matched(self) -> pd.DataFrame:
        """The matched rows with all their columns, `match_row`, `match_level` and `match_set`."""
        return pipeline_of(self).pairing.table

    @property
    def solving(self) -> pd.DataFrame:
        """A row per matched level: its imbalance, the bound on it and the time taken."""
        source = self._source
        return source.solving if isinstance(source, Results) else source.matching.solving

    @property
    def flow(self) -> pd.DataFrame:
        """Rows read, left out and why, eligible and matched, for each level."""
        source = self._source
        return source.flow if isinstance(source, Results) else source.matching.flow

    @property
    def balance_table(self) -> pd.DataFrame:
        """Counts in each category, for the template and each level."""
        return results_of(self).balance.table()

    @property
    def effects_table(self) -> pd.DataFrame:
        """The matched pairs' effects: a row per outcome and level.

        Examples
        --------
        >>> study.effects_table[["level", "pairs"]]
                    level  pairs
        0  0.08 to < 0.25    100
        1          ≥ 0.25    100
        """
        return results_of(self).effects_table

    def redraws(self, n: int = REDRAWS) -> pd.DataFrame:
        """`effects_table` for `n` other matches to the same template, numbered by `draw`.

        Many selections of units are equally good, and the seed picks one. These show how much
        that matters. They are saved and reported with the study.

        Examples
        --------
        >>> study.redraws(3).groupby("level")["estimate"].agg(["min", "max"]).shape
        (2, 2)
        """
        saved = self._source.redraws if isinstance(self._source, Results) else None
        if saved is not None and n in set(saved["draw"]):
            return saved[saved["draw"] <= n].assign(target=results_of(self).target)
        pipeline = pipeline_of(self)
        return pipeline.redraws.run(n).assign(target=pipeline.templating.template.target.name)

    @property
    def weights(self) -> "pd.Series[float]":
        """Each row's weight, on the index of the table that you gave.

        They have mean 1 in each level, and are 0 where a row is not eligible. They include any
        survey weights. A row that carries a count has the sum of its units' weights.
        """
        pipeline = pipeline_of(self)
        return pd.Series(pipeline.all_data.row_weights, pipeline.index, name="weight")

    @property
    def level_means(self) -> pd.DataFrame:
        """Each level's mean or risk in the target: a row per outcome and level."""
        return all_data_of(self).level_means

    @property
    def estimates(self) -> pd.DataFrame:
        """The effects from all the data: a row per outcome, measure and level. Needs no match.

        Examples
        --------
        >>> study.estimates[["level", "reference", "measure"]]
                    level reference          measure
        0  0.08 to < 0.25    < 0.08  mean_difference
        1          ≥ 0.25    < 0.08  mean_difference
        """
        return all_data_of(self).estimates

    @property
    def profile(self) -> pd.DataFrame:
        """Each level against the average of all: a row per outcome and level. Needs no match.

        Examples
        --------
        >>> list(study.profile["level"])
        ['< 0.08', '0.08 to < 0.25', '≥ 0.25']
        """
        return profile_table(self._source)

    @property
    def level_pairs(self) -> pd.DataFrame:
        """Every pair of levels, from all the data: a row per outcome, measure and pair."""
        return secondary_table(self._source, "pairs")

    @property
    def trend(self) -> pd.DataFrame:
        """For three or more ordered levels, the slope of their means: a row per outcome."""
        return secondary_table(self._source, "trend")

    @property
    def subgroups(self) -> pd.DataFrame:
        """The effects within each category of the covariates in `analysis.subgroups`."""
        return secondary_table(self._source, "subgroups")

    @property
    def subgroup_tests(self) -> pd.DataFrame:
        """Whether a level's effect differs between categories: a row per covariate and level."""
        return secondary_table(self._source, "interactions")

    @property
    def warnings(self) -> list[str]:
        """Sentences on the open doubts, doubtful covariates, and where a result falls short."""
        source = self._source
        if isinstance(source, Results):
            return [*source.doubts, *source.cautions]
        doubts, all_data = [doubt.sentence for doubt in self.doubts], source.all_data.run_all()
        try:
            _ = source.templating.template
        except DataError as error:
            # The all-data estimate needs no template, and its warnings matter most here.
            unmatched = f"There are no matched pairs. {error}"
            doubts += (said for outcome in source.design.outcomes for said in outcome.warnings)
            return [*doubts, *source.design.advice, *support_warnings(all_data), unmatched]
        return [*doubts, *source.full_results.cautions]

    @property
    def doubts(self) -> list[Doubt]:
        """The open doubts about the data. Needs no match, nor even a complete design.

        Examples
        --------
        >>> coded = data.assign(attendance=data["attendance"].mask(data.index < 40, -99))
        >>> draft = repmatch.Study(coded, settings)
        >>> doubt = draft.doubts[0]
        >>> draft.revise(doubt.fixes[0].apply(settings)).doubts
        []
        """
        return list(pipeline_of(self).design.doubts)

    @property
    def plot(self) -> Plots:
        """Every figure of the app, as a plotly figure: `plot.love()`, `plot.estimates()`…"""
        return Plots(self._source)

    def table_one(self) -> pd.DataFrame:
        """A paper's Table 1, as text: the target and each level, before and after matching.

        Its `attrs` hold the caption and the notes.

        Examples
        --------
        >>> table = study.table_one()
        >>> table.loc[0, ["Characteristic", "Target", "After matching: ≥ 0.25"]].tolist()
        ['Units', '3,000', '100']
        """
        source = self._source
        if isinstance(source, Pipeline):
            source = replace(source.design_results, description=source.description)
        return table_one(withhold(source), every_level=True).frame()

    def table_two(self) -> pd.DataFrame:
        """A paper's Table 2, as text: each level's outcome, and its contrasts by each analysis.

        Examples
        --------
        >>> list(study.table_two()["Analysis"].unique())
        ['Unadjusted', 'Matched pairs', 'All data']
        """
        return table_two_frame(withhold(full_results_of(self)))

    def write_report(self, path: str | os.PathLike[str]) -> None:
        """Write the report (.html), a manuscript for Word (.docx) or its tables in LaTeX (.tex).

        Examples
        --------
        >>> study.write_report("manuscript.docx")
        """
        write = writer_for(Path(path))
        write_file(Path(path), write(withhold(full_results_of(self))))


def run(
    data: pd.DataFrame,
    settings: Settings | str | os.PathLike[str],
    *,
    target_data: pd.DataFrame | None = None,
) -> Study:
    """Bin, make the template, match every level, pair and estimate.

    Parameters
    ----------
    data
        A row per unit. It is not changed.
    settings
        A `Settings`, or the path of its TOML file.
    target_data
        The target's second table, if it has one. By default it is read from `target.file`, which
        is relative to the settings file.

    Examples
    --------
    >>> len(repmatch.run(data, settings).matched)
    300
    """
    folder = Path()
    if isinstance(settings, str | os.PathLike):
        folder, settings = Path(settings).parent, Settings.read(settings)
    pipeline = start_pipeline(data, _checked(settings), folder, target_data)
    pipeline.design.check()
    _ = pipeline.results
    return Study(pipeline)


def save(study: Study, path: str | os.PathLike[str], *, with_data: bool = True) -> None:
    """Write a study file. A failure leaves any earlier file of that name as it was.

    Parameters
    ----------
    with_data
        If false, the file holds tables and plot summaries only, and no unit's row or value.

    Examples
    --------
    >>> repmatch.save(study, "results.repmatch", with_data=False)
    >>> repmatch.load("results.repmatch")
    <Study of 100 matched sets, results only>
    """
    if not isinstance(study, Study):
        raise DataError("Only a study can be saved. Pass what repmatch.run or repmatch.load gave.")
    content = (
        study_bytes(pipeline_of(study))
        if with_data
        else results_bytes(withhold(full_results_of(study)))
    )
    write_file(Path(path), content)


def load(path: str | os.PathLike[str]) -> Study:
    """Open a study file, with the numbers it was saved with. Nothing is solved again.

    From a results-only file, the tables of results, `summary`, `plot` and the reports work.

    Examples
    --------
    >>> repmatch.save(study, "study.repmatch")
    >>> repmatch.load("study.repmatch").effects_table.equals(study.effects_table)
    True
    """
    saved = open_study_file(Path(path))
    return Study(saved.pipeline or saved.results)


def start_pipeline(
    data: pd.DataFrame, settings: Settings, folder: Path, target_data: pd.DataFrame | None = None
) -> Pipeline:
    """The stages, with the target's file read from `folder`. Not part of the public interface."""
    target = settings.target
    if target_data is None and target.file is not None:
        target_data = read_table(folder / target.file, target.reading, section="target.reading")
    return _pipeline(data, settings, target_data)


def _pipeline(data: pd.DataFrame, settings: Settings, target_data: pd.DataFrame | None) -> Pipeline:
    second = None if target_data is None else as_settings_expect(target_data, settings)
    return Pipeline(as_settings_expect(data, settings), settings, second)


def pipeline_of(study: Study) -> Pipeline:
    """The stages behind a study. Not part of the public interface."""
    if isinstance(study._source, Results):
        raise DataError(
            "This study file holds results only, without the data or the settings. Use its "
            "tables of results, such as effects_table, or ask for a copy saved with the data."
        )
    return study._source


def results_of(study: Study) -> Results:
    """A study's summaries, which a results-only file has too. Not part of the public interface."""
    return study._source.results


def full_results_of(study: Study) -> Results:
    """With the all-data estimate and the tables of a paper. Not part of the public interface."""
    return study._source.full_results


def all_data_of(study: Study) -> AllData:
    """Worked out now, if need be and the data are there. Not part of the public interface."""
    if isinstance(study._source, Pipeline):
        return study._source.all_data.run_all()
    if study._source.all_data is None:
        raise DataError(
            "This study was saved without its data, by a repmatch that had no all-data estimate, "
            "so it has none. Use effects_table, or ask for a copy saved with the data."
        )
    return study._source.all_data


def _checked(settings: object) -> Settings:
    if not isinstance(settings, Settings):
        raise SettingsError(
            "The settings must be a repmatch.Settings. Read a TOML file with Settings.read."
        )
    return settings
