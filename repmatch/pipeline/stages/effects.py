"""The fifth stage: each outcome's effects in the matched pairs."""

from repmatch.analysis.pairs.effects import OutcomeEffects
from repmatch.pipeline.caching import Caching, Stage, solved
from repmatch.pipeline.stages.pairing import PairStage


class EffectsStage(Caching):
    def __init__(self, pairing: PairStage) -> None:
        super().__init__(pairing.stores)
        self.design, self.pairing = pairing.design, pairing

    @property
    def is_started(self) -> bool:
        return bool(self._found or self.saved)

    def on(self, position: int, gamma_tables: bool = True) -> OutcomeEffects:
        """One outcome's effects, so that a page waits for no more than it shows."""
        if self.saved:
            return self.saved[position]
        found = self._found
        key = position, gamma_tables or (position, True) in found
        if key not in found:
            found[key] = self._analyse(position, gamma_tables)
        return found[key]

    def _analyse(self, position: int, gamma_tables: bool) -> OutcomeEffects:
        design, templating = self.design, self.pairing.matching.templating
        return design.analysed[position].in_pairs(
            self.pairing.sets.rows,
            templating.sample.levels,
            reference=templating.reference,
            alpha=design.settings.analysis.alpha,
            method=design.settings.analysis.method,
            seed=design.settings.seed,
            gamma_tables=gamma_tables,
            clusters=design.clusters,
        )

    @property
    def all(self) -> tuple[OutcomeEffects, ...]:
        return tuple(map(self.on, range(len(self.design.outcomes))))

    @solved(Stage.BOTH)
    def saved(self) -> tuple[OutcomeEffects, ...]:
        """A study file's, which another release may have made. They last as all its others do."""
        return ()

    @solved(Stage.EFFECTS)
    def _found(self) -> dict[tuple[int, bool], OutcomeEffects]:
        """By the outcome's position, and whether the tables of Γ are included."""
        return {}
