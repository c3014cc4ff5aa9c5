"""Other matches as good as the study's own, to show how much the draw decides."""

import threading
from numbers import Integral

import pandas as pd

from repmatch.errors import SettingsError
from repmatch.pipeline.caching import Caching, Stage, solved
from repmatch.pipeline.stages.effects import EffectsStage
from repmatch.pipeline.stages.matching import MatchStage
from repmatch.pipeline.stages.pairing import PairStage
from repmatch.pipeline.stages.templating import TemplateStage

REDRAWS = 20


class RedrawStage(Caching):
    """Each draw keeps the template and the design, and selects and pairs with another seed."""

    def __init__(self, templating: TemplateStage) -> None:
        super().__init__(templating.stores)
        self.design, self.templating = templating.design, templating

    @property
    def done(self) -> int:
        return len(self._tables)

    @property
    def table(self) -> pd.DataFrame | None:
        """The draws made so far: the pairs' effects, with `draw` numbered from 1."""
        tables = list(self._tables.copy().values())
        return pd.concat(tables, ignore_index=True) if tables else None

    @table.setter
    def table(self, saved: pd.DataFrame | None) -> None:
        draws = () if saved is None else saved.groupby("draw")
        self._tables = {number: table for number, (_, table) in enumerate(draws, start=1)}

    def run(self, draws: int = REDRAWS, cancel: threading.Event | None = None) -> pd.DataFrame:
        """The first `draws` draws. Those that were finished outlast a cancellation."""
        if not isinstance(draws, Integral) or draws < 1:
            raise SettingsError(f"The number of redraws is “{draws}”. Give a whole number above 0.")
        if not self.design.outcomes:
            raise SettingsError("Redraws compare effects, and no outcome is chosen. Choose one.")
        numbers = range(1, draws + 1)
        for draw in numbers:
            if draw not in self._tables:
                self._tables[draw] = self._draw(draw, cancel)
        return pd.concat([self._tables[draw] for draw in numbers], ignore_index=True)

    def _draw(self, draw: int, cancel: threading.Event | None) -> pd.DataFrame:
        matching = MatchStage(self.templating, seed=self.design.settings.seed + draw)
        pairing = PairStage(matching)
        pairing.run(cancel)
        effects, solving = EffectsStage(pairing), matching.solving.set_index("level")
        perfect = (solving["imbalance"] == 0) & solving["means_met"]
        tables = []
        for position in range(len(self.design.outcomes)):
            found = effects.on(position, gamma_tables=False)
            balanced = found.table["level"].map(perfect) & bool(perfect[found.reference])
            table = found.table.assign(perfect_balance=balanced)
            table.insert(0, "outcome", found.name)
            table.insert(0, "draw", draw)
            tables.append(table)
        return pd.concat(tables, ignore_index=True)

    @solved(Stage.EFFECTS)
    def _tables(self) -> dict[int, pd.DataFrame]:
        return {}
