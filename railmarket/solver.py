"""The one module that talks to HiGHS.

Solves run on one thread, print nothing, and stop on a gap or a node count, never on the clock, so the same model
gives the same answer on a busy machine.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csr_array

from .arrays import Bools, Floats


@dataclass(frozen=True)
class Limits:
    """When a search may stop. The gap is far below HiGHS's default because VCG payments are differences of optima."""

    relative_gap: float = 1e-9
    nodes: int = 1000

    def options(self) -> dict[str, bool | int | float]:
        return {"output_flag": False, "threads": 1, "mip_rel_gap": self.relative_gap, "mip_max_nodes": self.nodes}


@dataclass(frozen=True)
class Row:
    """The constraint ``lower <= sum(coefficients * x[columns]) <= upper``."""

    columns: Sequence[int]
    coefficients: Sequence[float]
    lower: float
    upper: float


def maximise_binary(gains: Floats, rows: Sequence[Row], start: Bools, limits: Limits) -> tuple[Bools, float]:
    """Maximise ``gains @ x`` over binary ``x`` from a feasible start. Returns the best ``x`` and a proven bound."""
    matrix = csr_array(
        (
            np.array([c for row in rows for c in row.coefficients], dtype=float),
            np.array([c for row in rows for c in row.columns], dtype=np.int32),
            np.cumsum([0, *(len(row.columns) for row in rows)]),
        ),
        shape=(len(rows), len(gains)),
    )
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.sense_ = highspy.ObjSense.kMaximize
    model.col_cost_ = gains
    model.col_lower_ = [0.0] * len(gains)
    model.col_upper_ = [1.0] * len(gains)
    model.integrality_ = [highspy.HighsVarType.kInteger] * len(gains)
    model.row_lower_ = [row.lower for row in rows]
    model.row_upper_ = [row.upper for row in rows]
    model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    model.a_matrix_.start_ = matrix.indptr.tolist()
    model.a_matrix_.index_ = matrix.indices.tolist()
    model.a_matrix_.value_ = matrix.data.tolist()

    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in limits.options().items():
        highs.setOptionValue(option, value)
    highs.passModel(model)
    solution = highspy.HighsSolution()
    solution.col_value = start.astype(float).tolist()
    highs.setSolution(solution)
    highs.run()
    info = highs.getInfo()
    if info.primal_solution_status != int(highspy.kSolutionStatusFeasible):
        raise RuntimeError(f"HiGHS lost a feasible start: {highs.modelStatusToString(highs.getModelStatus())}")
    return np.array(highs.getSolution().col_value) > 0.5, float(info.mip_dual_bound)


def solve_pyomo(model: Any, limits: Limits) -> tuple[bool, float]:
    """Solve a Pyomo model. Returns whether a solution was found and loaded into it, and a proven bound."""
    from pyomo.contrib.solver.solvers.highs import Highs  # slow to import, and only reference models need it

    results = Highs().solve(
        model, solver_options=limits.options(), load_solutions=False, raise_exception_on_nonoptimal_result=False
    )
    found = results.incumbent_objective is not None
    if found:
        results.solution_loader.load_vars()
    return found, float("inf" if results.objective_bound is None else results.objective_bound)
