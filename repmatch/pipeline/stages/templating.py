"""The second stage: the design of the pairs, their template, and how large it can be."""

import threading
from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from repmatch.analysis.balance.categories import template_against_target
from repmatch.design.automatic.adjustments import (
    Adjustment,
    PairDesign,
    adjustments_of,
    without_stale_adjustments,
)
from repmatch.design.automatic.search import design_pairs
from repmatch.design.sample import Sample
from repmatch.design.templates.adjusted import adjusted, adjusted_sample
from repmatch.design.templates.constraints import BalanceConstraints, SearchMonitor
from repmatch.design.templates.feasibility import Feasibility, assess
from repmatch.design.templates.remedies import Remedy, find_remedies
from repmatch.design.templates.template import Template, wanted_size
from repmatch.errors import DataError
from repmatch.pipeline.caching import Caching, Stage, cached, shared, solved
from repmatch.pipeline.inputs import Input
from repmatch.pipeline.rows import template_table
from repmatch.pipeline.stages.design import DesignStage
from repmatch.settings import Settings


class TemplateStage(Caching):
    """`design.sample` and `design.target` stay as the user chose; the pairs use this `sample`."""

    def __init__(self, design: DesignStage) -> None:
        super().__init__(design.stores)
        self.design = design
        self._monitor = SearchMonitor()

    @property
    def is_done(self) -> bool:
        return TemplateStage._made.is_ready(self)

    @property
    def is_settled(self) -> bool:
        """Whether asking for the template takes no search: it is made, or has been refused."""
        return TemplateStage._made.is_known(self)

    @property
    def status(self) -> str:
        """What the search for a template is doing, in a few words."""
        return self._monitor.status

    @property
    def share_done(self) -> float:
        return self._monitor.share_done

    def run(self, cancel: threading.Event | None = None) -> Template:
        self._monitor = SearchMonitor(cancel)
        try:
            return self.template
        finally:
            self._monitor = SearchMonitor()

    def restore(self, design: PairDesign, template: Template) -> None:
        self._made = design, template

    @cached
    def constraints(self) -> BalanceConstraints:
        """As the settings have them, before any automatic adjustment. Nothing is solved."""
        return adjusted(self.design.sample, self.design.target, self.design.settings)

    @property
    def template(self) -> Template:
        # A fault in the design is raised even where the template outlasted the change.
        _ = self.constraints
        return self._made[1]

    @property
    def target_arrays(self) -> tuple[object, ...]:
        """All that a finished template holds which is as long as the data."""
        return self._made[1].target.rows, self._made[1].target.weights

    @property
    def pair_design(self) -> PairDesign:
        return self._made[0]

    @solved(Stage.TEMPLATE)
    def _made(self) -> tuple[PairDesign, Template]:
        design, settings = self.design, self.stores[Stage.TEMPLATE].given.settings
        try:
            return design_pairs(design.sample, design.target, settings, self._monitor)
        except DataError as error:
            raise design.blamed(error) from None

    @cached
    def adjusted_settings(self) -> Settings:
        """Settings that give these very pairs, with every adjustment written out."""
        settings = self.design.settings
        # The design outlasts a change of reference, and so may have been made for another.
        made = self.pair_design.settings.changed(pair_reference=settings.template.pair_reference)
        return settings.changed(template=made)

    @cached
    def adjusted(self) -> BalanceConstraints:
        """With every adjustment, and the size as the user asked for it."""
        design = self.design
        settings = self.adjusted_settings.changed_in("template", size=design.settings.template.size)
        return adjusted(design.sample, design.target, settings)

    @shared(Stage.TEMPLATE)
    def sample(self) -> Sample:
        """With categories pooled, and only the levels that are paired."""
        return adjusted_sample(self.design.sample, self.adjusted_settings)

    @property
    def _made_or_chosen(self) -> PairDesign:
        """Where no template can be made, the user's own adjustments are still there to undo."""
        try:
            return self.pair_design
        except DataError:
            return PairDesign(self.design.settings.template)

    @property
    def adjustments(self) -> list[Adjustment]:
        return adjustments_of(self.design.sample, self.design.settings, self._made_or_chosen)

    @property
    def reference(self) -> str:
        """The pairs' reference. One that is set aside gives way to the first kept."""
        levels, chosen = self.sample.levels, self.design.reference
        return chosen if chosen in levels else next(iter(levels))

    @property
    def reference_note(self) -> str:
        """Empty unless the reference gave way."""
        chosen = self.design.reference
        note = f"The pairs are compared with “{self.reference}”, because “{chosen}” is set aside."
        return note if self.reference != chosen else ""

    def also_serves(self, other: Input) -> bool:
        """Whether this template is also that of an input which has another reference."""
        given, settings = self.stores[Stage.TEMPLATE].given, other.settings
        if settings.exposure is None or given.settings.exposure is None:
            return False
        new, old = settings.exposure.reference, given.settings.exposure.reference
        if replace(other, settings=settings.changed_in("exposure", reference=old)) != given:
            return False
        if not self.is_done or self.pair_design.rests_on_reference:
            return False
        # A name that is spelt otherwise than its level may be that of a level set aside.
        return not self.pair_design.settings.set_aside or new is None or new in self.sample.levels

    @solved(Stage.TEMPLATE)
    def comparison(self) -> pd.DataFrame:
        """The template against the chosen target, a row per category."""
        return template_against_target(self.sample, self.template, self.adjusted.target)

    @cached
    def assessed(self) -> BalanceConstraints:
        """What `feasibility` is about: the adjusted design, or the chosen one if it is refused."""
        constraints = self.constraints
        try:
            return self.adjusted
        except DataError:
            return constraints

    @solved(Stage.TEMPLATE)
    def feasibility(self) -> Feasibility:
        constraints = self.assessed
        return assess(constraints, self.template if self.is_done else None)

    def remedies(self, redesign: Callable[[Settings], DesignStage]) -> list[Remedy]:
        """Each is a change to the user's settings, judged with the adjustments that outlast it."""
        chosen, feasibility = self.design.settings, self.feasibility
        made = self._made_or_chosen

        def constraints(settings: Settings) -> BalanceConstraints:
            settings = without_stale_adjustments(chosen, settings, always=True)
            design = redesign(settings)
            carried = made.carried_to(design.sample, settings)
            return replace(adjusted(design.sample, design.target, carried), settings=settings)

        found = find_remedies(replace(self.assessed, settings=chosen), feasibility, constraints)
        return [
            replace(r, settings=without_stale_adjustments(chosen, r.settings, always=True))
            for r in found
        ]

    @property
    def is_smaller_than_wanted(self) -> bool:
        """If so, remedies may help."""
        at_full_size = self.template.solved and self.template.size >= wanted_size(self.adjusted)
        return not (at_full_size or self.design.settings.target.overlap or self.feasibility.works)

    @property
    def table(self) -> pd.DataFrame:
        """The template's rows with all their columns, and `template_row`."""
        design = self.design
        return template_table(
            design.units, design.target_data, self.template.rows, design.file_rows
        )
