"""The all-data estimate, which needs the design alone: no template, no match and no seed."""

import hashlib
import threading
from collections.abc import Hashable, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from repmatch.analysis.all_data.encoding import factors_of, features_of, population_of
from repmatch.analysis.all_data.features import Features
from repmatch.analysis.all_data.inputs import Inputs
from repmatch.analysis.all_data.means import Means
from repmatch.analysis.all_data.plans import Runner, carry_out, slow_task, together
from repmatch.analysis.all_data.products import Product, unbalanced_products, with_products
from repmatch.analysis.all_data.summary import AllData, Fitted, OutcomeEstimates
from repmatch.analysis.all_data.support import Support, support_of
from repmatch.analysis.all_data.weights import weighing
from repmatch.arrays import Floats, Mask
from repmatch.design.targets.target import Target
from repmatch.errors import WorkerError
from repmatch.pipeline.caching import Caching, Stage, cached, shared, solved
from repmatch.pipeline.inputs import Input, for_fit
from repmatch.pipeline.stages.templating import TemplateStage
from repmatch.workers import Failure, Task, run_tasks

_HALFWAY = 3


class AllDataStage(Caching):
    """Each outcome's results are kept under an input of its own, and outlast others' changes."""

    def __init__(self, templating: TemplateStage) -> None:
        super().__init__(templating.stores)
        self.design, self.templating = templating.design, templating
        self._finished_tasks: dict[int, int] = {}

    @property
    def target(self) -> Target:
        overlap = self.design.settings.target.overlap
        return self.templating.template.target if overlap else self.design.target

    @cached
    def inputs(self) -> Inputs:
        return self._inputs(self._features)

    def products(self, cancel: threading.Event | None = None) -> tuple[Product, ...]:
        """Found among all eligible units, so that every outcome and subgroup has the same."""
        if not AllDataStage._products.is_ready(self):
            plain, run = self._inputs(self._plain_features), self.runner(cancel)
            weights, factors = carry_out(weighing(plain), run), factors_of(self.design.sample)
            [found] = run([slow_task(unbalanced_products, plain, weights, factors)])
            if not found:
                self._weights[None] = weights
            self._products = found
        return self._products

    def is_done(self, position: int | None = None) -> bool:
        """Whether an outcome's summary, or by default everything, can be had without waiting."""
        if self.saved is not None:
            return True
        if position is not None:
            return self._summary_key(position) in self._summaries or self._is_fitted(position)
        positions = range(len(self.design.outcomes))
        return None in self._supports and all(map(self.is_done, positions))

    def progress(self, position: int) -> float:
        """The share of an outcome's work that is done."""
        # How many steps it takes is not known beforehand.
        steps = self._finished_tasks.get(position, 0)
        return 1.0 if self.is_done(position) else steps / (steps + _HALFWAY)

    def run(self, position: int, cancel: threading.Event | None = None) -> OutcomeEstimates:
        """One outcome's summary. After a CancelledError it can be asked for again."""
        return self.saved.outcomes[position] if self.saved else self.estimate(position, cancel)

    def estimate(self, position: int, cancel: threading.Event | None = None) -> OutcomeEstimates:
        """Never a saved summary, so it agrees with `fit`."""
        key = self._summary_key(position)
        if key not in self._summaries:
            self.support(cancel=cancel)
            self._summaries[key] = self._summarise(position, cancel)
        return self._summaries[key]

    def run_all(self, cancel: threading.Event | None = None) -> AllData:
        positions = range(len(self.design.outcomes))
        self._fit_together([at for at in positions if not self.is_done(at)], cancel)
        outcomes = tuple(self.run(position, cancel) for position in positions)
        return replace(self.without_outcomes(cancel), outcomes=outcomes)

    def without_outcomes(self, cancel: threading.Event | None = None) -> AllData:
        """The weights' summary alone, so that balance can be judged with outcomes unseen."""
        if self.saved is not None:
            return replace(self.saved, outcomes=())
        design, owners = self.design, [(a.owner, b.owner) for a, b in self.products(cancel)]
        return AllData(
            levels=tuple(design.sample.levels),
            reference=design.reference,
            target=self.target.name,
            sampled=self.inputs.target.sampled,
            cluster=None if design.clusters is None else design.clusters.name,
            support=self.support(cancel=cancel),
            outcomes=(),
            products=tuple(dict.fromkeys(owners)),
        )

    def weights(
        self, observed: Mask | None = None, cancel: threading.Event | None = None
    ) -> Floats:
        """A weight for each row of `inputs`, summing to 1 in each level: of all eligible units,
        or of the `observed` ones alone."""
        key, _ = self._pattern(observed), self.products(cancel)
        if key not in self._weights:
            self._weights[key] = carry_out(weighing(self._among(observed)), self.runner(cancel))
        return self._weights[key]

    def support(
        self, observed: Mask | None = None, cancel: threading.Event | None = None
    ) -> Support:
        key = self._pattern(observed)
        if key not in self._supports:
            weights = self.weights(observed, cancel)
            self._supports[key] = support_of(self.design.sample, self._among(observed), weights)
        return self._supports[key]

    @property
    def unit_weights(self) -> Floats:
        """With mean 1 in each level, and 0 where a unit is not eligible."""
        weights = self.weights()[: len(self.design.units)].copy()
        for rows in self.design.sample.levels.values():
            weights[rows] *= len(rows)
        return weights

    @property
    def row_weights(self) -> Floats:
        """For each row of the file, the sum of its units'."""
        design = self.design
        rows = len(design.prepared.file)
        return np.bincount(design.file_rows, self.unit_weights, rows).astype(np.float64)

    def fit(self, position: int, cancel: threading.Event | None = None) -> Means:
        """An outcome's value in each level, from which any contrast follows."""
        self._fit_together([position], cancel)
        return self._fits[self._fit_keys[position]]

    def runner(self, cancel: threading.Event | None, positions: Sequence[int] = ()) -> Runner:
        """Runs tasks in the workers, counting them toward some outcomes' progress."""

        def run(tasks: Sequence[Task[Any]]) -> list[Any]:
            results = {}
            with closing(run_tasks(tasks, cancel)) as finished:
                for index, result in finished:
                    if isinstance(result, Failure):
                        raise WorkerError(
                            f"The all-data estimate could not be made. {result.message}"
                        )
                    results[index] = result
                    for position in positions:
                        self._finished_tasks[position] = self._finished_tasks.get(position, 0) + 1
            return [results[index] for index in range(len(tasks))]

        return run

    def _fit_together(self, positions: Sequence[int], cancel: threading.Event | None) -> None:
        wanted = [at for at in positions if self._fit_keys[at] not in self._fits]
        if not wanted:
            return
        outcomes = [self.design.analysed[at] for at in wanted]
        self._finished_tasks.update(dict.fromkeys(wanted, 0))
        weights = [self.weights(outcome.observed, cancel) for outcome in outcomes]
        plans = (one.fitting(self.inputs, own) for one, own in zip(outcomes, weights, strict=True))
        fits = carry_out(together(plans), self.runner(cancel, wanted))
        for at, found, own in zip(wanted, fits, weights, strict=True):
            self._fits[self._fit_keys[at]] = replace(found, weights=own)

    def _summarise(self, position: int, cancel: threading.Event | None) -> OutcomeEstimates:
        design, outcome = self.design, self.design.analysed[position]
        given = Fitted(
            names=list(design.sample.levels),
            has_products=bool(self.products(cancel)),
            inputs=self.inputs,
            fit=self.fit(position, cancel),
            support=self.support(outcome.observed, cancel).levels,
            reference=design.reference,
            alpha=design.settings.analysis.alpha,
        )
        return outcome.summarise(given)

    def _inputs(self, features: Features) -> Inputs:
        design, survey = self.design, self.design.survey
        return Inputs(
            features,
            tuple(survey.levels.values()),
            population_of(design.sample, self.target, design.settings.target),
            None if design.clusters is None else design.clusters.codes,
            survey.strata,
            survey.weights,
        )

    def _is_fitted(self, position: int) -> bool:
        """An outcome without values has a summary that takes longer than its fit."""
        has_values = self.design.outcomes[position].values is not None
        return has_values and self._fit_keys[position] in self._fits

    def _among(self, observed: Mask | None) -> Inputs:
        inputs = self.inputs
        return inputs if observed is None else inputs.observed(np.where(observed, 0, np.nan))

    def _pattern(self, observed: Mask | None) -> bytes | None:
        if observed is None or (eligible := observed[self.design.sample.rows]).all():
            return None
        return hashlib.sha256(eligible.data).digest()

    @solved(Stage.ALL_DATA)
    def saved(self) -> AllData | None:
        """A study file's. It stands for every outcome or, after any change to them, for none."""
        return None

    def _summary_key(self, position: int) -> Hashable:
        design = self.design
        chosen = design.outcomes[position].name, design.reference, design.settings.analysis.alpha
        return self._fit_keys[position], chosen

    @cached
    def _fit_keys(self) -> list[Input]:
        data, settings = self.design.data, self.design.settings
        return [Input(for_fit(settings, outcome), data) for outcome in settings.outcomes]

    @shared(Stage.WEIGHTS)
    def _plain_features(self) -> Features:
        return features_of(self.design.sample)

    @solved(Stage.WEIGHTS)
    def _products(self) -> tuple[Product, ...]:
        return self.products()

    @shared(Stage.WEIGHTS)
    def _features(self) -> Features:
        return with_products(self._plain_features, self.products())

    @shared(Stage.WEIGHTS)
    def _weights(self) -> dict[bytes | None, Floats]:
        return {}

    @solved(Stage.WEIGHTS)
    def _supports(self) -> dict[bytes | None, Support]:
        return {}

    @shared(Stage.WEIGHTS)
    def _fits(self) -> dict[Input, Means]:
        return {}

    @solved(Stage.WEIGHTS)
    def _summaries(self) -> dict[Hashable, OutcomeEstimates]:
        return {}
