"""The second stage: the template, and how large it can be."""

from typing import Self

import pandas as pd

from repmatch.analysis.balance.categories import template_against_target
from repmatch.design.templates.constraints import BalanceConstraints
from repmatch.design.templates.feasibility import Feasibility, assess
from repmatch.design.templates.template import Template, build_template, wanted_size
from repmatch.errors import DataError
from repmatch.pipeline.caching import Caching, cached, inherited
from repmatch.pipeline.design import DesignStage
from repmatch.pipeline.rows import template_table


class TemplateStage(Caching):
    def __init__(self, design: DesignStage, earlier: Self | None = None) -> None:
        super().__init__(earlier)
        self.design = design

    @property
    def is_done(self) -> bool:
        return TemplateStage._built.is_ready(self)

    @cached
    def constraints(self) -> BalanceConstraints:
        return BalanceConstraints(self.design.sample, self.design.target, self.design.settings)

    @property
    def template(self) -> Template:
        # A fault in the design is raised even where the template outlasted the change.
        _ = self.constraints
        return self._built

    @template.setter
    def template(self, saved: Template) -> None:
        self._built = saved

    @inherited
    def _built(self) -> Template:
        return build_template(self.constraints)

    @inherited
    def comparison(self) -> pd.DataFrame:
        """The template against the chosen target, a row per category."""
        return template_against_target(self.design.sample, self.template, self.design.target)

    @inherited
    def feasibility(self) -> Feasibility:
        constraints = self.constraints
        try:
            template = self.template
        except DataError:
            template = None
        return assess(constraints, template)

    @property
    def is_smaller_than_wanted(self) -> bool:
        """If so, remedies may help."""
        at_full_size = self.template.solved and self.template.size >= wanted_size(self.constraints)
        return not (at_full_size or self.design.settings.target.overlap or self.feasibility.works)

    @property
    def table(self) -> pd.DataFrame:
        """The template's rows with all their columns, and `template_row`."""
        return template_table(self.design.data, self.design.target_data, self.template.rows)
