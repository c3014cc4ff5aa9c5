"""A linear or integer program on CBC, loaded from arrays.

python-mip makes a Python object for every variable, which takes longer than solving these
programs. So columns go in, and solutions come out, through its binding of CBC's C interface.
"""

import math
import weakref
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from repmatch.arrays import Floats, Indices

Sense = Literal["=", "<"]


@dataclass(frozen=True)
class Vertex:
    """An optimal basic solution of the LP relaxation, with the rows' duals."""

    x: Floats
    duals: Floats
    value: float


@dataclass(frozen=True)
class Branched:
    """Branch and bound's best point, if any. `complete` says that no better one exists."""

    x: Floats | None
    value: float
    complete: bool


class Program:
    """Minimise cost · x over 0 ≤ x ≤ upper. Rows and columns may be added between solves."""

    def __init__(self) -> None:
        import mip
        from mip import cbc

        self._mip, self._ffi, self._lib = mip, cbc.ffi, cbc.cbclib
        self._model = mip.Model(solver_name=mip.CBC)
        self._model.verbose = 0
        self._model.lp_reopt_method = mip.LP_Method.DUAL
        self._model.lp_reopt_perturbation = 50
        self._handle = self._model.solver._model
        self._lib.Cbc_storeNameIndexes(self._handle, b"\0")
        # CBC discards an empty row, so every row holds this column, which is fixed at zero.
        self._lib.Cbc_addCol(self._handle, b"zero", 0, 0, 0, b"\1", 0, cbc.ffi.NULL, cbc.ffi.NULL)
        # An LP solved without a basis prints whatever the log level. This quiet solve leaves one.
        self._lib.Cbc_solve(self._handle)
        self._lib.Cbc_setContinuous(self._handle, 0)
        # The model and its solver refer to each other, so CBC's memory would wait for the
        # garbage collector, which cannot see how large it is.
        weakref.finalize(self, setattr, self._model, "solver", None)
        self.rows = 0
        self.columns = 0

    def add_rows(self, sense: Sense, sides: ArrayLike) -> Indices:
        """Add empty rows with these right-hand sides, and return their indices."""
        first = self.rows
        for side in np.atleast_1d(sides).tolist():
            self._add_row([0], [1.0], sense, side)
        return np.arange(first, self.rows)

    def add_row(self, columns: ArrayLike, values: ArrayLike, sense: Sense, side: float) -> None:
        """Add one row over columns that exist."""
        self._add_row(
            [0, *(np.asarray(columns) + 1).tolist()],
            [1.0, *np.broadcast_to(values, np.shape(columns)).tolist()],
            sense,
            side,
        )

    def _add_row(self, columns: list[int], values: list[float], sense: Sense, side: float) -> None:
        name = b"r%d" % self.rows
        self._lib.Cbc_addRow(
            self._handle, name, len(columns), columns, values, sense.encode(), side
        )
        self.rows += 1

    def add_columns(
        self,
        rows: ArrayLike,
        values: ArrayLike = 1.0,
        *,
        cost: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        integer: bool = False,
    ) -> Indices:
        """Add a column for each line of `rows` (columns × entries), and return their indices."""
        entries = np.asarray(rows, dtype=np.intc)
        weights = np.broadcast_to(np.asarray(values, dtype=float), entries.shape)
        kept = weights != 0
        sizes = kept.sum(axis=1)
        indices = self._ffi.from_buffer("int[]", entries[kept])
        numbers = self._ffi.from_buffer("double[]", weights[kept])
        add, handle, kind = self._lib.Cbc_addCol, self._handle, bytes([integer])
        added = np.arange(self.columns, self.columns + len(entries))
        for column, most, price, size, at in zip(
            added.tolist(),
            np.broadcast_to(np.minimum(upper, 1e30), len(added)).tolist(),
            np.broadcast_to(np.asarray(cost, dtype=float), len(added)).tolist(),
            sizes.tolist(),
            (np.cumsum(sizes) - sizes).tolist(),
            strict=True,
        ):
            add(handle, b"x%d" % column, 0.0, most, price, kind, size, indices + at, numbers + at)
        self.columns += len(added)
        return added

    def relax(self) -> Vertex | None:
        """Solve the LP relaxation by the dual simplex, from the last basis. None if it fails."""
        if self._model.solver.optimize(relax=True) != self._mip.OptimizationStatus.OPTIMAL:
            return None
        duals = self._read(self._lib.Cbc_getRowPrice(self._handle), self.rows)
        return Vertex(self._solution(), duals, self._lib.Cbc_getObjValue(self._handle))

    def branch(self, *, nodes: int, seconds: float = math.inf, gap: float = 1e-7) -> Branched:
        """Branch and bound, taking a point within `gap` of the bound as the best."""
        model, statuses = self._model, self._mip.OptimizationStatus
        model.max_mip_gap, model.max_mip_gap_abs = 0.0, gap
        # These programs are so degenerate that more cuts and strong branching only cost time.
        model.cut_passes = 2
        self._lib.Cbc_setIntParam(self._handle, self._lib.INT_PARAM_STRONG_BRANCHING, 0)
        model.solver.set_max_nodes(nodes)
        if math.isfinite(seconds):
            self._lib.Cbc_setIntParam(self._handle, self._lib.INT_PARAM_ELAPSED_TIME, 1)
            model.solver.set_max_seconds(seconds)
        status = model.solver.optimize()
        if status in (statuses.OPTIMAL, statuses.FEASIBLE):
            value = self._lib.Cbc_getObjValue(self._handle)
            return Branched(self._solution(), value, status == statuses.OPTIMAL)
        return Branched(None, math.inf, status == statuses.INFEASIBLE)

    def _solution(self) -> Floats:
        return self._read(self._lib.Cbc_getColSolution(self._handle), self.columns + 1)[1:]

    def _read(self, pointer: Any, length: int) -> Floats:
        return np.frombuffer(self._ffi.buffer(pointer, 8 * length), dtype=np.float64).copy()
