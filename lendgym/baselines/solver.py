"""HiGHS, for the many small programs of a policy or a bound."""

import os
import sys
from typing import Any, NamedTuple

import highspy
import numpy as np

from lendgym.envs.core.jit import Flags, Floats, Ints
from lendgym.errors import NotApplicableError

# Solutions are whole, or constraints met, to within this.
TOLERANCE = 1e-6

OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "presolve": "off",
    "simplex_scale_strategy": 0,  # Callers scale the objective, and the rest is near 1.
    "simplex_dual_edge_weight_strategy": 1,  # Devex: exact weights cost more than a re-solve.
    "mip_rel_gap": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
}


def _stop_solver_threads() -> None:
    """A forked child would wait for ever on HiGHS's threads. They start again when needed."""
    highspy.Highs.resetGlobalScheduler(True)
    if scipys_own := sys.modules.get("scipy.optimize._highspy._core"):
        scipys_own._Highs.resetGlobalScheduler(True)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_stop_solver_threads)


class Columns(NamedTuple):
    """A sparse matrix in compressed columns."""

    start: Ints
    row: Ints
    entry: Floats

    @classmethod
    def of(cls, dense: Any) -> "Columns":
        column, row = np.nonzero(dense.T)
        start = np.searchsorted(column, np.arange(dense.shape[1] + 1))
        return cls(start.astype(np.int32), row.astype(np.int32), dense[row, column].astype(float))


class Solver:
    """Each `load` starts afresh, so an answer never depends on the programs solved before it."""

    def __init__(self, options: dict[str, Any] = OPTIONS) -> None:
        self.options = options
        self.highs: Any = highspy.Highs()
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        return Solver, (self.options,)

    def load(
        self,
        gain: Floats,
        matrix: Columns,
        low: Floats,
        high: Floats,
        *,
        most: float | Floats = np.inf,
        whole: bool | Flags = False,
    ) -> None:
        """Maximise `gain @ x` with `low <= matrix @ x <= high` and `0 <= x <= most`."""
        count = len(gain)
        shape = count, len(low), len(matrix.entry)
        form = highspy.MatrixFormat.kColwise, highspy.ObjSense.kMaximize, 0.0
        limits = np.zeros(count), np.full(count, most), low, high
        self.highs.passModel(*shape, *form, gain, *limits, *matrix, np.full(count, whole, np.int32))

    def run(self) -> Any:
        """The optimum, with its `col_value` and `row_dual`."""
        self.highs.run()
        status = self.highs.getModelStatus()
        if status != highspy.HighsModelStatus.kOptimal:
            verdict = self.highs.modelStatusToString(status).lower()
            raise NotApplicableError(f"HiGHS finds no optimum at these parameters: {verdict}")
        return self.highs.getSolution()

    def optimal_basis(self) -> Any:
        """From cold, the interior-point method is the quicker by several times."""
        self.highs.setOptionValue("solver", "ipm")
        self.highs.run()
        self.highs.setOptionValue("solver", "choose")
        self.run()  # The simplex method confirms the optimum, or finishes the job.
        return self.highs.getBasis()


def round_down(amounts: Floats) -> Ints:
    return (amounts + TOLERANCE).astype(np.int64)


def is_whole(amounts: Floats) -> bool:
    return bool((amounts - round_down(amounts)).max(initial=0.0) < TOLERANCE)
