"""Every figure of the app, one call away: `study.plot.love()`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from repmatch.analysis.all_data.profiles.profile import Profile
from repmatch.analysis.balance.numeric import ecdf_table, numeric_covariates
from repmatch.analysis.kinds.scale import ScaleEffects
from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.analysis.survival.summaries import SurvivalEffects
from repmatch.design.sample import bin_exposure
from repmatch.design.variables.binning import find_labels
from repmatch.design.variables.roles import chosen_exposure
from repmatch.errors import DataError, SettingsError, quoted
from repmatch.pipeline import Pipeline, Results
from repmatch.report.figures import balance, design, profiles, sensitivity
from repmatch.report.figures.effects import estimates_figure, pairs_figure
from repmatch.report.figures.flow import flow_figure
from repmatch.report.figures.redraws import redrawn_gamma_figure, redraws_figure
from repmatch.report.figures.scales import shares_figure
from repmatch.report.figures.subgroups import subgroups_figure
from repmatch.report.figures.survival import curves_figure
from repmatch.report.text.findings import Contrasts
from repmatch.report.text.outcome_kinds import scale_words, survival_words
from repmatch.report.text.profiles.secondary import subgroup_rows
from repmatch.report.text.redraw_text import draws_of
from repmatch.settings import label_of, suggestion


class Plots:
    """The app's figures, as plotly figures. Each works out only what it shows.

    An `outcome` or a `covariate` is a column's name or its label; by default, the first that has
    such a figure. A study saved with results only has all but `exposure` and `ecdf`.

    Examples
    --------
    >>> figure = study.plot.love()
    >>> figure.write_html("love.html")
    """

    def __init__(self, source: Pipeline | Results) -> None:
        self._source = source

    def __repr__(self) -> str:
        return f"<Figures: {', '.join(f'{name}()' for name in vars(Plots) if name[0] != '_')}>"

    def exposure(self) -> go.Figure:
        """The exposure's values, coloured by level. Needs no match."""
        study = self._with_data()
        levels = bin_exposure(study.design.units, study.settings)
        dropped = levels.find(chosen_exposure(study.design.units, study.settings).drop)
        return _on_white(design.exposure_figure(levels, dropped))

    def flow(self) -> go.Figure:
        """The flow diagram, from the rows read to the rows analysed."""
        return _on_white(flow_figure(self._source.full_results))

    def template(self) -> go.Figure:
        """Each category's share of the chosen target and of the template. Needs no match."""
        source = self._source
        if isinstance(source, Results):
            table, overlap = source.template, source.template_method == "overlap"
        else:
            table, overlap = source.templating.comparison, source.settings.target.overlap
        name = "Overlap population" if overlap else "Template"
        return _on_white(design.template_figure(table, name))

    def love(self, every_category: bool = False) -> go.Figure:
        """The Love plot: each covariate's standardised difference, before and after matching."""
        results = self._source.design_results
        return _on_white(
            balance.love_plot(results.balance, results.all_levels, every_category, merge_alike=True)
        )

    def heat_map(self, before: bool = False) -> go.Figure:
        """Each covariate's largest standardised difference in each level, after or before."""
        results = self._source.design_results
        return _on_white(balance.balance_heat_map(results.balance, results.exposure, before))

    def ecdf(self, covariate: str | None = None, before: bool = False) -> go.Figure:
        """A binned number's cumulative distribution in each level and in the target."""
        study, results = self._with_data(), self._source.design_results
        target, sample = study.templating.template.target, study.templating.sample
        numbers = numeric_covariates(sample, target)
        names = [(found.title, found.column) for found in numbers]
        chosen = numbers[_position(covariate, names, "covariate that is cut into bins")]
        curves = ecdf_table(chosen, target, sample.levels if before else study.matching.selected)
        return _on_white(balance.ecdf_figure(curves, chosen.title, results.all_levels))

    def estimates(self, outcome: str | None = None) -> go.Figure:
        """Each level's all-data estimate and that of its pairs, with their intervals."""
        return _on_white(estimates_figure(self._source.full_results, self._effects(outcome)))

    def pairs(self, outcome: str | None = None) -> go.Figure:
        """Boxplots of the pairs' differences, or who in each pair had the event (first)."""
        return _on_white(pairs_figure(self._source.results, self._effects(outcome)))

    def redraws(self, outcome: str | None = None) -> go.Figure:
        """The pairs' estimate in other matches: those made so far, or else twenty."""
        return _on_white(redraws_figure(*self._draws(self._effects(outcome))))

    def redrawn_gamma(self, outcome: str | None = None) -> go.Figure:
        """The critical Γ of the matches in `redraws`."""
        return _on_white(redrawn_gamma_figure(*self._draws(self._with_gamma(outcome))))

    def gamma_curves(self, outcome: str | None = None, level: str | None = None) -> go.Figure:
        """The bound on the p-value against hidden bias Γ. Among many, one `level` stands out."""
        effects = self._with_gamma(outcome)
        chosen = _level(level, list(effects.table["level"]))
        return _on_white(sensitivity.bounds_figure(self._source.results, effects, chosen))

    def gamma_ranges(
        self, outcome: str | None = None, gamma: float = sensitivity.FIRST_GAMMA
    ) -> go.Figure:
        """The estimates and intervals that a hidden bias of `gamma` allows."""
        effects = self._with_gamma(outcome)
        if not effects.gammas:
            raise DataError(f"“{effects.name}” has no ranges of estimates. Use gamma_curves().")
        if gamma not in effects.gammas:
            offered = ", ".join(f"{each:g}" for each in effects.gammas)
            raise SettingsError(f"The ranges are not kept for Γ = {gamma}. Choose from {offered}.")
        return _on_white(sensitivity.ranges_figure(self._source.results, effects, gamma))

    def amplification(self, outcome: str | None = None, level: str | None = None) -> go.Figure:
        """The unmeasured traits that amount to a level's critical Γ."""
        effects = self._with_gamma(outcome)
        bearing = list(effects.table["level"][np.isfinite(effects.table["critical_gamma"])])
        if not bearing:
            raise DataError(f"No level has a critical Γ for “{effects.name}”. See effects_table.")
        chosen = _level(level, bearing)
        return _on_white(sensitivity.amplification_figure(self._source.results, effects, chosen))

    def survival(self, outcome: str | None = None, analysis: str = "adjusted") -> go.Figure:
        """Survival curves or cumulative incidence: "adjusted", "crude" or "matched"."""
        effects = self._effects(outcome, SurvivalEffects, "outcome that is a time to event")
        assert isinstance(effects, SurvivalEffects)
        results = self._source.full_results
        names = list(survival_words.analyses(results, effects))
        chosen = names[_position(analysis, [(n.lower(), n) for n in names], "analysis")]
        return _on_white(curves_figure(results, effects, chosen))

    def shares(self, outcome: str | None = None) -> go.Figure:
        """Each level's adjusted shares at the steps of an ordered scale."""
        effects = self._effects(outcome, ScaleEffects, "outcome that is an ordered scale")
        assert isinstance(effects, ScaleEffects)
        if (shares := scale_words.shares_of(self._source.full_results, effects)) is None:
            raise _not_saved("the adjusted shares")
        return _on_white(shares_figure(shares, effects.name))

    def funnel(self, outcome: str | None = None, level: str | None = None) -> go.Figure:
        """Each level against its precision, with one `level` ringed. Needs no match."""
        profile = self._profile(outcome)
        return _on_white(profiles.funnel_figure(profile, _ringed(level, profile)))

    def caterpillar(self, outcome: str | None = None, level: str | None = None) -> go.Figure:
        """The levels from lowest to highest, against their average. Needs no match."""
        profile = self._profile(outcome)
        ringed = _ringed(level, profile)
        return _on_white(profiles.caterpillar_figure(profile, self._exposure, ringed))

    def case_mix(self, level: str) -> go.Figure:
        """One level's distance from the target, before and after weighting. Needs no match."""
        source = self._source
        found = (
            source.all_data if isinstance(source, Results) else source.all_data.without_outcomes()
        )
        if found is None:
            raise _not_saved("the all-data estimate")
        chosen = _level(level, found.levels)
        rows = found.support.balance
        return _on_white(profiles.case_mix_figure(rows[rows["level"] == chosen]))

    def matched_sample(self, level: str, outcome: str | None = None) -> go.Figure:
        """One level's matched units beside the other levels' units in the same sets."""
        profile = self._profile(outcome, with_sets=True)
        chosen = _ringed(level, profile) or ""
        if (figure := profiles.sets_figure(profile, chosen)) is None:
            raise DataError(
                f"Level “{chosen}” has no matched sample for “{profile.name}”. Use funnel()."
            )
        return _on_white(figure)

    def subgroups(
        self, outcome: str | None = None, covariate: str | None = None, level: str | None = None
    ) -> go.Figure:
        """A forest plot of the effects within the categories of one of `analysis.subgroups`."""
        position, results = self._outcome_position(outcome), self._source.full_results
        if not results.secondary:
            raise _not_saved("subgroups")
        secondary = results.secondary[position]
        names = [self._names_of(title) for title in secondary.subgroups["covariate"].unique()]
        title = names[_position(covariate, names, "covariate in analysis.subgroups")][0]
        levels = list(secondary.subgroups["level"].unique())
        rows = subgroup_rows(secondary, title, None if level is None else _level(level, levels))
        return _on_white(subgroups_figure(results, secondary, rows))

    @property
    def _exposure(self) -> str:
        source = self._source
        return (
            source.exposure if isinstance(source, Results) else source.design.sample.exposure.title
        )

    def _with_data(self) -> Pipeline:
        if isinstance(self._source, Results):
            raise _not_saved("the data")
        return self._source

    def _names_of(self, title: str) -> tuple[str, ...]:
        covariates = (
            () if isinstance(self._source, Results) else self._source.design.sample.covariates
        )
        return title, *(found.column for found in covariates if found.title == title)

    def _outcome_names(self) -> list[tuple[str, ...]]:
        source = self._source
        if isinstance(source, Results):
            return [(effects.name,) for effects in source.effects]
        titles = [outcome.name for outcome in source.design.outcomes]
        return list(zip(titles, source.settings.outcomes, strict=True))

    def _outcome_position(self, outcome: str | None) -> int:
        return _position(outcome, self._outcome_names(), "outcome")

    def _effects(
        self,
        outcome: str | None,
        kind: type[OutcomeEffects] = OutcomeEffects,
        what: str = "outcome",
    ) -> OutcomeEffects:
        named = zip(self._outcome_names(), self._source.results.effects, strict=True)
        fitting = [(names, effects) for names, effects in named if isinstance(effects, kind)]
        return fitting[_position(outcome, [names for names, _ in fitting], what)][1]

    def _with_gamma(self, outcome: str | None) -> OutcomeEffects:
        effects = self._effects(outcome)
        if effects.curves.empty:
            why = "Γ cannot allow for clusters" if effects.cluster else "it has no pairs"
            raise DataError(f"“{effects.name}” has no Γ: {why}. Use the E-values in estimates.")
        return effects

    def _draws(self, effects: OutcomeEffects) -> tuple[Results, Contrasts, pd.DataFrame]:
        results = self._source.full_results
        if results.redraws is None:
            if isinstance(self._source, Results):
                raise _not_saved("redraws")
            results = replace(results, redraws=self._source.redraws.run())
        contrasts = Contrasts.of(results, effects)
        return results, contrasts, draws_of(results, contrasts)

    def _profile(self, outcome: str | None, with_sets: bool = False) -> Profile:
        source, position = self._source, self._outcome_position(outcome)
        if isinstance(source, Pipeline):
            stage = source.secondary
            return stage.profile_with_sets(position) if with_sets else stage.profile(position)
        if not source.profiles:
            raise _not_saved("a profile")
        return source.profiles[position]


def _ringed(level: str | None, profile: Profile) -> str | None:
    return None if level is None else _level(level, list(profile.table["level"]))


def _position(wanted: str | None, names: Sequence[tuple[str, ...]], what: str) -> int:
    """Among things that each have one or more names. By default, the first."""
    if not names:
        raise SettingsError(f"This figure needs one {what}, and the study has none. Choose one.")
    for position, own in enumerate(names):
        if wanted is None or str(wanted) in own:
            return position
    known = [own[0] for own in names]
    raise SettingsError(f"“{wanted}” is no {what}. {suggestion(str(wanted), known)}")


def _level(wanted: str | None, levels: Sequence[str]) -> str:
    """One of the `levels` that have this figure. By default, the first."""
    try:
        return levels[0 if wanted is None else find_labels([label_of(wanted)], levels, "")[0]]
    except SettingsError:
        raise SettingsError(
            f"There is no such figure for level “{wanted}”. Choose from {quoted(levels, 12)}."
        ) from None


def _not_saved(what: str) -> DataError:
    return DataError(
        f"This figure needs {what}, which these results were saved without. Ask for a copy saved "
        "with the data."
    )


def _on_white(figure: go.Figure) -> go.Figure:
    return figure.update_layout(template="plotly_white")
