"""Choose the units of one level: the steps of the search, in order.

The program is equation 3 of Bennett, Vielma and Zubizarreta (2020). Its LP relaxation is nearly
integral, so CBC solves that, swaps repair the rounding, and branch and bound takes what is left.
Every step sees the units in a random order, so row order cannot favour any of them. Every step
is bounded by counts; the clock only ever ends the search.
"""

import itertools
import math
import time
from collections import deque
from collections.abc import Iterator

import numpy as np

from repmatch.arrays import Floats, Indices, Mask
from repmatch.errors import DataError
from repmatch.solver.branching import branch
from repmatch.solver.pool import Pool, largest, mask_of
from repmatch.solver.problem import Problem, Selection
from repmatch.solver.relaxation import Relaxation, relax
from repmatch.solver.repair import repair_rounding
from repmatch.solver.search_state import NOISE, Objective, OutOfTimeError, SearchState
from repmatch.solver.tilt import log_odds

# A sample of this many units, or of four times the template, nearly always holds a perfect match.
_SAMPLE = 12_000
# Swaps without gain before an attempt ends; fewer when a larger sample is the better hope.
_PATIENCE, _SHORT_PATIENCE = 150, 20
_NEAR_MISS = 10
_NEIGHBOURHOOD = 500
_SMALL_LEVEL = 600
# An impatient search: its most rounds, and how much of the gap one must close to earn another.
_MOST_ROUNDS, _VISIBLE_GAIN = 4, 0.3
_ROUNDS_WHEN_NEAR, _NEARLY_THERE = 3, 4
# In SDs of a category's indicator.
_INVISIBLE_MISS = 0.02


def select(
    problem: Problem,
    *,
    seed: int,
    time_limit: float,
    quick: bool = False,
    start: Indices | None = None,
    patient: bool = True,
) -> Selection:
    """The last selection that `search` yields."""
    found = search(
        problem, seed=seed, time_limit=time_limit, quick=quick, start=start, patient=patient
    )
    return deque(found, maxlen=1)[0]


def search(
    problem: Problem,
    *,
    seed: int,
    time_limit: float,
    quick: bool = False,
    start: Indices | None = None,
    patient: bool = True,
) -> Iterator[Selection]:
    """Yield a selection at once, then better ones. All but the last have `timed_out` set.

    `quick` makes only the first, short attempt at perfect balance, and gives up as soon as that
    is proved impossible. If it succeeds, the full search returns the same rows for that seed.
    Unless it is `patient`, the search ends after a round that gains nothing visible.
    The result is never worse than `start`, the rows of an earlier selection.
    """
    _check(problem, start)
    began = time.perf_counter()
    state = SearchState(problem, began + time_limit)
    # Searching on from an earlier selection must not retrace the steps that led to it.
    rng = np.random.default_rng([seed] if start is None else [seed, 1 + int(start.sum())])
    run = _Search(problem, state, rng, start)

    def report(timed_out: bool) -> Selection:
        rows = np.sort(run.rows[state.units])
        return Selection(
            rows=rows,
            imbalance=problem.imbalance(rows),
            lower_bound=int(state.bound(len(state.goals) - 1)),
            optimal=state.optimal,
            timed_out=timed_out,
            seconds=time.perf_counter() - began,
            means_met=state.means_met,
        )

    reported = None
    try:
        for _ in run.steps(quick, patient):
            standing = state.misses, state.bound(len(state.goals) - 1)
            if standing != reported and not state.optimal:
                reported = standing
                yield report(timed_out=True)
    except OutOfTimeError:
        yield report(timed_out=not state.optimal)
    else:
        yield report(timed_out=False)


def _check(problem: Problem, start: Indices | None) -> None:
    length, size = len(problem.codes), problem.size
    if not 1 <= size <= length:
        raise DataError(
            f"A template of {size:,} units cannot be matched from a level of {length:,}. "
            "Choose a template of at least one unit and no larger than the level."
        )
    if any(part.sum() != size for part in np.split(problem.counts, problem.starts[1:])[:-1]):
        raise DataError(
            f"The template's counts do not add up to its size, {size:,}, in every covariate. "
            "Give counts that do."
        )
    if start is not None and not (
        len(start) == len(np.unique(start)) == size and 0 <= start.min() <= start.max() < length
    ):
        raise DataError(
            f"The earlier selection is not {size:,} different units of this level. "
            "Match the level afresh."
        )


class _Search:
    """The state of one search. `pool` holds the level's `rows`: a sample at first, then all."""

    def __init__(
        self, problem: Problem, state: SearchState, rng: np.random.Generator, start: Indices | None
    ) -> None:
        self.problem, self.state, self.rng = problem, state, rng
        length = len(problem.codes)
        sample = _sample_size(max(4 * problem.size, _SAMPLE), length) if start is None else length
        self.rows = rng.choice(length, sample, replace=False)
        self.pool = Pool.of(problem, self.rows)
        if start is not None:
            state.offer(self.pool, mask_of(start, length)[self.rows])

    def steps(self, quick: bool, patient: bool) -> Iterator[None]:
        """Run the search, pausing wherever there may be something new to report."""
        yield from self._try_for_perfect()
        if quick:
            return
        for effort in itertools.count() if patient else range(_MOST_ROUNDS):
            if not patient and self._is_far_but_invisible():
                return
            before = self.state.misses
            for goal in range(len(self.state.goals)):
                if self.state.optimal:
                    return
                if not self.state.settled(goal):
                    yield from self._improve(goal, 2 ** min(effort, 20))
            if not patient and not self._is_worth_going_on(before, effort):
                return

    def _is_far_but_invisible(self) -> bool:
        """Perfect balance is not near, and yet no category is off by enough to matter."""
        state, pool = self.state, self.pool
        if (
            any(state.misses[:-1])
            or state.misses[-1] - state.bound(len(state.goals) - 1) <= _NEAR_MISS
        ):
            return False
        misses = pool.misses(pool.surplus(self._best))[: pool.categories] / pool.size
        shares = pool.target[: pool.categories] / pool.size
        # A category that the template lacks has no SD, so there one unit is let through.
        allowed = np.where(
            shares > 0, _INVISIBLE_MISS * np.sqrt(shares * (1 - shares)), 1 / pool.size
        )
        return bool((misses <= allowed).all())

    def _is_worth_going_on(self, before: tuple[float, ...], effort: int) -> bool:
        """Yes while a round closes much of some goal's gap, or a proof or perfection is near."""
        state = self.state
        gaps = [
            (then - state.bound(goal), now - state.bound(goal))
            for goal, (then, now) in enumerate(zip(before, state.misses, strict=True))
        ]
        if effort < _ROUNDS_WHEN_NEAR - 1 and sum(now for _, now in gaps) <= _NEARLY_THERE:
            return True
        return any(0 < now < (1 - _VISIBLE_GAIN) * then for then, now in gaps)

    @property
    def _best(self) -> Mask:
        return mask_of(self.state.units, len(self.pool))

    def _try_for_perfect(self) -> Iterator[None]:
        state, objective = self.state, self.state.objective_of_perfect_balance()
        ranking = log_odds(self.pool) + self.rng.logistic(size=len(self.pool))
        state.offer(self.pool, mask_of(largest(ranking, self.pool.size), len(self.pool)))
        yield
        while True:
            pool, whole = self.pool, len(self.pool) == len(self.problem.codes)
            relaxed = self._relax_for_perfect(objective, ranking)
            bound, chosen = objective.round_up(relaxed.bound), relaxed.rounded(pool.size)
            state.offer(pool, chosen)
            if whole:
                state.prove(objective, bound)
            if bound == 0 or (whole and bound <= _NEAR_MISS):
                patience = _PATIENCE if whole and bound == 0 else _SHORT_PATIENCE
                chosen = yield from repair_rounding(
                    pool, objective, chosen, relaxed, patience, state, self.rng
                )
            yield
            if state.optimal or whole:
                break
            self._widen()
            ranking = self._ranking_from(np.pad(chosen, (0, len(self.pool) - len(chosen))))
        within_reach = len(pool) <= _SMALL_LEVEL and state.misses[-1] <= _NEAR_MISS
        if whole and bound == 0 and within_reach and not state.optimal:
            state.prove(
                objective, branch(pool, objective, chosen, np.arange(len(pool)), 0, 100, state) or 0
            )

    def _relax_for_perfect(self, objective: Objective, ranking: Floats) -> Relaxation:
        """A vertex puts means on the very edge of their ranges, so try narrower ranges first."""
        if self.pool.width.any():
            inner = relax(
                self.pool.narrowed(0.25), objective, ranking, self.state, stop_above_zero=True
            )
            if objective.round_up(inner.bound) == 0:
                return inner
        return relax(self.pool, objective, ranking, self.state, stop_above_zero=True)

    def _improve(self, goal: int, scale: int) -> Iterator[None]:
        """One round on one goal, whose length is in proportion to `scale`."""
        state, pool, objective = self.state, self.pool, self.state.objective(goal)
        caps = state.misses[:goal]
        # Another optimal vertex each round: the swaps around any one of them can run dry.
        relaxed = relax(pool, objective, self._ranking_from(self._shaken()), state)
        state.prove(objective, relaxed.bound)
        # Far from the bound, one long search gets further than several short ones.
        near = state.misses[goal] - relaxed.bound <= _NEAR_MISS
        afresh = [relaxed.rounded(pool.size)] if near or scale == 1 or relaxed.bound > 0 else []
        for chosen in (*afresh, self._best):
            patience = _PATIENCE * scale // (1 + len(afresh))
            yield from repair_rounding(pool, objective, chosen, relaxed, patience, state, self.rng)
        yield
        if not state.settled(goal) and state.misses[:goal] == caps:
            self._branch(objective, relaxed, scale)
            yield

    def _branch(self, objective: Objective, relaxed: Relaxation, scale: int) -> None:
        """Branch on every unit that could matter if those are few, or else on a neighbourhood."""
        state, pool = self.state, self.pool
        most = state.misses[objective.goal] - 2 * objective.is_count
        gap = max(most - relaxed.bound, 0)
        # No better selection goes against the sign of a margin that exceeds the gap.
        free = np.flatnonzero(np.abs(relaxed.margins) <= gap + NOISE)
        # Branching closes small gaps among few units. For others it waits for the later rounds,
        # and longest when a bound of zero gives it nothing to prune by.
        difficulty = (1 + gap / 2) ** 2
        reach = 1000 if relaxed.bound > 0 else 100
        nodes = int(200 * scale / max(1, len(free) * difficulty / reach))
        if nodes >= 100:
            state.prove(
                objective,
                branch(pool, objective, relaxed.margins > 0, free, most, nodes, state) or 0,
            )
        elif relaxed.bound > 0 and difficulty <= 10 * math.sqrt(scale):
            disputed = np.abs(relaxed.shares - self._best) > NOISE
            doubt = 10 * disputed - np.abs(relaxed.margins) + self.rng.random(len(pool)) / 2
            branch(pool, objective, self._best, largest(doubt, _NEIGHBOURHOOD), most, 100, state)

    def _shaken(self) -> Mask:
        """The best selection with a few dozen random swaps."""
        chosen = self._best
        sides = np.flatnonzero(chosen), np.flatnonzero(~chosen)
        for side in sides:
            chosen[self.rng.choice(side, min(50, *map(len, sides)), replace=False)] ^= True
        return chosen

    def _ranking_from(self, chosen: Mask) -> Floats:
        return chosen + self.rng.random(len(chosen)) / 2

    def _widen(self) -> None:
        """Take in more of the level. The sample keeps its places, so selections carry over."""
        length = len(self.problem.codes)
        drawn = self.rng.choice(length, _sample_size(4 * len(self.rows), length), replace=False)
        self.rows = np.r_[self.rows, drawn[~mask_of(self.rows, length)[drawn]]]
        self.pool = Pool.of(self.problem, self.rows)


def _sample_size(wanted: int, length: int) -> int:
    return wanted if length > 1.5 * wanted else length
