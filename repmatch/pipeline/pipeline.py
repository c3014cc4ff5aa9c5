"""One study's stages, and the next study's after a change."""

from dataclasses import replace
from typing import Self

import pandas as pd

from repmatch.analysis.description.summaries import Description, describe
from repmatch.design.templates.headroom import Headroom, headroom_of
from repmatch.design.templates.remedies import Remedy
from repmatch.pipeline.caching import Caching, cached
from repmatch.pipeline.changes import Change, Stage, data_change, settings_change
from repmatch.pipeline.choices import choices_of
from repmatch.pipeline.results import Results
from repmatch.pipeline.review import review_of
from repmatch.pipeline.rows import own_copy
from repmatch.pipeline.stages.all_data import AllDataStage
from repmatch.pipeline.stages.design import DesignStage
from repmatch.pipeline.stages.effects import EffectsStage
from repmatch.pipeline.stages.further import FurtherStage
from repmatch.pipeline.stages.matching import MatchStage
from repmatch.pipeline.stages.pairing import PairStage
from repmatch.pipeline.stages.redraws import RedrawStage
from repmatch.pipeline.stages.templating import TemplateStage
from repmatch.settings import Settings


class Pipeline(Caching):
    """Its inputs never change. Each stage works a result out when it is first asked for.

    `change` is what made results of the `earlier` pipeline stale; the others are shared with it.
    """

    design: DesignStage
    templating: TemplateStage
    matching: MatchStage
    pairing: PairStage
    effects: EffectsStage
    redraws: RedrawStage
    all_data: AllDataStage
    further: FurtherStage

    def __init__(
        self,
        data: pd.DataFrame,
        settings: Settings,
        target_data: pd.DataFrame | None = None,
        earlier: Self | None = None,
    ) -> None:
        super().__init__()
        self.settings: Settings = settings
        self.data: pd.DataFrame = data if earlier and data is earlier.data else own_copy(data)
        # The caller's own row labels, which the copy drops.
        self.index: pd.Index = earlier.index if earlier and data is earlier.data else data.index
        self.target_data: pd.DataFrame | None = target_data
        if target_data is not None and not (earlier and target_data is earlier.target_data):
            self.target_data = own_copy(target_data)
        self.change = None if earlier is None else self._change_from(earlier)
        # Under another time limit, two searches that are not both over part ways.
        other_limit = earlier is not None and settings.matching != earlier.settings.matching
        parted = other_limit and earlier is not None and not earlier.pairing.is_done

        def before(stage: Stage) -> Self | None:
            stale = self.change is not None and self.change.stage <= stage
            return None if stale or (parted and stage >= Stage.MATCH) else earlier

        old = before(Stage.SAMPLE)
        self.design = DesignStage(self.data, settings, self.target_data, old and old.design)
        if earlier and self.data is earlier.data:
            self.design.evidence = earlier.design.evidence
        old = before(Stage.TEMPLATE)
        self.templating = TemplateStage(self.design, old and old.templating)
        same_template, old = old, before(Stage.MATCH)
        self.matching = MatchStage(self.templating, old and old.matching)
        if same_template and not old:
            self.matching.go_on_from(same_template.matching)
        old = before(Stage.PAIRS)
        self.pairing = PairStage(self.matching, old and old.pairing)
        old = before(Stage.EFFECTS)
        self.effects = EffectsStage(self.pairing, old and old.effects)
        self.redraws = RedrawStage(self.templating, old and old.redraws)
        old = before(Stage.TEMPLATE if settings.target.overlap else Stage.SAMPLE)
        old = old if old and old.settings.target == settings.target else None
        self.all_data = AllDataStage(self.templating, old and old.all_data)
        old = old and before(Stage.EFFECTS)
        self.further = FurtherStage(self.all_data, self.pairing, old and old.further)

    def revise(
        self,
        settings: Settings | None = None,
        *,
        data: pd.DataFrame | None = None,
        target_data: pd.DataFrame | None = None,
    ) -> Self:
        """A pipeline with some inputs replaced, which keeps every result that is still true."""
        settings = settings or self.settings
        # A second table must not stay in use once the settings name another file, or none.
        same_file = settings.target.file == self.settings.target.file
        second = self.target_data if target_data is None and same_file else target_data
        return type(self)(self.data if data is None else data, settings, second, self)

    def lightened(self) -> Self:
        """The same study, holding what was solved and no array as long as the data."""
        light = self._forgetting(keep_solved=True)
        for name in ("results", "design_results", "description", "remedies", "headroom"):
            if getattr(Pipeline, name).is_ready(self):
                setattr(light, name, getattr(self, name))
        if DesignStage.advice.is_ready(self.design):
            light.design.advice = self.design.advice
        return light

    def afresh(self) -> Self:
        """The same study of the very same tables, sharing no result with this one."""
        return self._forgetting(keep_solved=False)

    def _forgetting(self, keep_solved: bool) -> Self:
        study = self.revise()
        for stage in vars(study).values():
            if isinstance(stage, Caching):
                stage.forget(keep_solved)
        return study

    @cached
    def remedies(self) -> list[Remedy]:
        return self.templating.remedies(lambda settings: self.revise(settings).design)

    @cached
    def with_every_level(self) -> "Pipeline":
        """This study or, if it sets levels aside by itself, the same with nothing adjusted."""
        _ = self.templating.assessed
        if self.templating.is_done and self.templating.pair_design.reasons:
            return self.revise(self.settings.changed_in("template", strict=True))
        return self

    @property
    def remedies_for_every_level(self) -> list[Remedy]:
        strict = self.settings.template.strict
        return [
            replace(remedy, settings=remedy.settings.changed_in("template", strict=strict))
            for remedy in self.with_every_level.remedies
        ]

    @cached
    def headroom(self) -> Headroom | None:
        """What holds the size down, if the pairs use few of the rows."""
        stage = self.templating
        return headroom_of(
            stage.adjusted,
            stage.template,
            self.settings,
            lambda: stage.feasibility,
            lambda: self.remedies,
        )

    @cached
    def results(self) -> Results:
        """The finished study as summaries. Matches first, if that is still to do."""
        return replace(self.design_results, effects=self.effects.all)

    @property
    def full_results(self) -> Results:
        """The results with the all-data estimate, as they are saved and reported."""
        return replace(
            self.results,
            description=self.description,
            all_data=self.all_data.run_all(),
            profiles=self.further.all_profiles,
            further=self.further.all_questions,
            redraws=self.redraws.table,
        )

    @cached
    def description(self) -> Description:
        """The summaries behind Tables 1 and 2."""
        design = self.design
        self.matching.run()
        return describe(
            design.sample,
            self.templating.template.target,
            self.matching.selected,
            design.outcomes,
            reference=design.reference,
            alpha=self.settings.analysis.alpha,
            clusters=None if design.clusters is None else design.clusters.codes,
        )

    @cached
    def design_results(self) -> Results:
        """The results without the effects, so that balance can be judged with outcomes unseen."""
        sets, template = self.pairing.sets, self.templating.template
        settings, sample = self.templating.adjusted.settings, self.templating.sample
        method = "overlap" if settings.target.overlap else settings.template.method
        return Results(
            title=settings.title,
            exposure=sample.exposure.title,
            levels=sample.exposure.labels,
            reference=self.templating.reference,
            ordered=self.design.ordered,
            covariates=tuple(covariate.title for covariate in sample.covariates),
            target=template.target.name,
            size=template.size,
            template_method="own" if settings.target.kind == "template" else method,
            seed=settings.seed,
            notes=(*template.target.notes, *template.notes),
            flow=self.matching.flow,
            template=self.templating.comparison,
            solving=self.matching.solving,
            pairing=sets.pairing,
            balance=self.matching.balance,
            effects=(),
            choices=choices_of(settings, sample, self.matching.versions),
            advice=tuple(self.design.advice),
            doubts=self.design.shared_doubts,
            credit=str(self.data.attrs.get("credit", "")),
            simulated=bool(self.data.attrs.get("simulated")),
            review=review_of(self.matching),
        )

    def _change_from(self, old: Self) -> Change | None:
        longer = old.matching.could_gain_under(self.settings.matching)
        same_second = self.target_data is old.target_data
        moved = old.templating.depends_on_reference(self.settings)
        changes = [
            settings_change(old.settings, self.settings),
            None if self.data is old.data else data_change(old.data, self.data, self.settings),
            None if same_second else Change(Stage.SAMPLE, "the target’s file"),
            Change(Stage.MATCH, "the time limit") if longer else None,
            Change(Stage.TEMPLATE, "the reference level") if moved else None,
        ]
        return min(filter(None, changes), key=lambda change: change.stage, default=None)
