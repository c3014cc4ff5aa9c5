"""One study's stages, and the next study's after a change."""

from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from repmatch.analysis.description.summaries import Description, describe
from repmatch.design.counts import counts_note
from repmatch.design.doubts.evidence import Evidence
from repmatch.design.preparation.prepared import prepared
from repmatch.design.templates.headroom import Headroom, headroom_of
from repmatch.design.templates.remedies import Remedy
from repmatch.pipeline import inputs
from repmatch.pipeline.caching import Caching, Stage, Store, cached, solved
from repmatch.pipeline.choices import choices_of
from repmatch.pipeline.inputs import Input, SampleInput
from repmatch.pipeline.results import Results
from repmatch.pipeline.review import review_of
from repmatch.pipeline.rows import own_copy
from repmatch.pipeline.stages.all_data import AllDataStage
from repmatch.pipeline.stages.design import DesignStage
from repmatch.pipeline.stages.effects import EffectsStage
from repmatch.pipeline.stages.matching import MatchStage
from repmatch.pipeline.stages.pairing import PairStage
from repmatch.pipeline.stages.redraws import RedrawStage
from repmatch.pipeline.stages.secondary import SecondaryStage
from repmatch.pipeline.stages.templating import TemplateStage
from repmatch.settings import Settings
from repmatch.settings.differences import differences


@dataclass(frozen=True)
class Change:
    """The earliest `stage` that a change makes stale, and the `cause` in plain words."""

    stage: Stage
    cause: str


class Pipeline(Caching):
    """Its inputs never change. Each stage works a result out when it is first asked for.

    It shares the stores of an `earlier` pipeline wherever their input is the same.
    """

    def __init__(
        self,
        data: pd.DataFrame,
        settings: Settings,
        target_data: pd.DataFrame | None = None,
        earlier: Self | None = None,
    ) -> None:
        super().__init__({})
        self.settings: Settings = settings
        self.data: pd.DataFrame = data if earlier and data is earlier.data else own_copy(data)
        # The caller's own row labels, which the copy drops.
        self.index: pd.Index = earlier.index if earlier and data is earlier.data else data.index
        self.target_data: pd.DataFrame | None = target_data
        if target_data is not None and not (earlier and target_data is earlier.target_data):
            self.target_data = own_copy(target_data)
        made = prepared(self.data, settings, earlier.design.prepared if earlier else None)
        # The study's own table, with its added columns. `data` is the file's, and is what is saved.
        self.table: pd.DataFrame = made.table
        self.design: DesignStage = DesignStage(made, settings, self.target_data, self.stores)
        self.templating: TemplateStage = TemplateStage(self.design)
        self.matching: MatchStage = MatchStage(self.templating)
        self.pairing: PairStage = PairStage(self.matching)
        self.effects = EffectsStage(self.pairing)
        self.redraws = RedrawStage(self.templating)
        self.all_data = AllDataStage(self.templating)
        self.secondary = SecondaryStage(self.all_data, self.pairing)
        self.change: Change | None = None
        for stage, chosen, after in self._stages():
            kind = SampleInput if stage is Stage.SAMPLE else Input
            tokens = tuple(self.stores[each].token for each in after)
            self._open_store(stage, kind(chosen, self.table, self.target_data, tokens), earlier)
        if earlier and self.table is earlier.table:
            self.design.evidence = earlier.design.evidence

    def _stages(self) -> list[tuple[Stage, Settings, tuple[Stage, ...]]]:
        """Each stage's settings, and the stages whose results it reads."""
        settings, effects = self.settings, inputs.for_effects(self.settings)
        population = Stage.TEMPLATE if settings.target.overlap else Stage.TARGET
        return [
            (Stage.SAMPLE, inputs.for_sample(settings), ()),
            (Stage.TARGET, inputs.for_target(settings), (Stage.SAMPLE,)),
            (Stage.TEMPLATE, inputs.for_template(settings), (Stage.TARGET,)),
            (Stage.MATCH, inputs.for_match(settings), (Stage.TEMPLATE,)),
            (Stage.PAIRS, inputs.for_pairs(settings), (Stage.MATCH,)),
            (Stage.EFFECTS, effects, (Stage.PAIRS,)),
            (Stage.ADVICE, inputs.for_advice(settings), (Stage.SAMPLE,)),
            (Stage.WEIGHTS, inputs.for_weights(settings), (population,)),
            (Stage.ALL_DATA, effects.changed(exposure=settings.exposure), (Stage.WEIGHTS,)),
            (Stage.BOTH, Settings(), (Stage.EFFECTS, Stage.ALL_DATA)),
        ]

    def _open_store(self, stage: Stage, given: Input, earlier: Self | None) -> None:
        self.stores[stage] = Store(given)
        if earlier is None:
            return
        old = earlier.stores[stage]
        is_kept = old.given == given
        if stage is Stage.TEMPLATE:
            is_kept = is_kept or earlier.templating.also_serves(given)
        if stage is Stage.MATCH and not is_kept and old.given.after == given.after:
            # The time limit matters only to a search that ran into it, or is not over.
            gains = earlier.matching.could_gain_under(self.settings.matching)
            is_kept = earlier.pairing.is_done and not gains
            self.matching.go_on_from(earlier.matching)
        if is_kept:
            self.stores[stage] = replace(old, given=given)
        elif self.change is None and stage <= Stage.EFFECTS:
            found = differences(old.given.settings, given.settings)
            if not found and self.data is earlier.data:
                found = differences(earlier.settings, self.settings)
            self.change = Change(stage, found[0].name if found else "the data")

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
        for name in ("results", "design_results", "remedies", "headroom"):
            if getattr(Pipeline, name).is_ready(self):
                setattr(light, name, getattr(self, name))
        return light

    def afresh(self) -> Self:
        """The same study of the very same tables, sharing no result with this one."""
        return self._forgetting(keep_solved=False)

    def estimated_again(self) -> Self:
        """The same match, with nothing of a saved all-data estimate or of Tables 1 and 2."""
        study = self.revise()
        for stage in (Stage.WEIGHTS, Stage.ALL_DATA, Stage.BOTH):
            study.stores[stage] = self.stores[stage].forgetting(keep_solved=False)
        return study

    def _forgetting(self, keep_solved: bool) -> Self:
        study = self.revise()
        study.stores.update(
            {at: store.forgetting(keep_solved) for at, store in self.stores.items()}
        )
        study.design.evidence = Evidence(self.table)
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
            profiles=self.secondary.all_profiles,
            secondary=self.secondary.all_questions,
            redraws=self.redraws.table,
        )

    @solved(Stage.BOTH)
    def description(self) -> Description:
        """The summaries behind Tables 1 and 2."""
        design = self.design
        self.matching.run()
        return describe(
            design.sample,
            self.templating.template.target,
            self.matching.selected,
            [(o.name, o.values, o.crude) for o in design.outcomes if o.values is not None],
            survey=design.survey,
            described=design.described,
            weights=self.all_data.weights(),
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
            notes=(
                *counts_note(self.table, self.settings),
                *template.target.notes,
                *template.notes,
            ),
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
            survey=self.design.survey.summary,
            preparation=self.design.preparation,
        )
