"""SCIP's answer to a sample of the problems."""

import numpy as np
import pyscipopt

from . import problems
from .solving import solve


def check_against_scip(kind, seed):
    problem = problems.generate(kind, seed)
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/time": 5, "limits/absgap": 1e-6, "numerics/feastol": 1e-8})
    x = [
        model.addVar(lb=lo, ub=hi, vtype="I" if whole else "C")
        for (lo, hi), whole in zip(problem["bounds"], problem["integrality"], strict=True)
    ]

    def dot(row, constant=0.0):
        return pyscipopt.quicksum(a * v for a, v in zip(row, x, strict=True)) + constant

    def total(part, weights):
        ratios = [model.addVar(lb=-1e4, ub=1e4) for _ in weights]
        for ratio, C, d, E, f in zip(ratios, *(part[key] for key in "CdEf"), strict=True):
            model.addCons(ratio * dot(E, f) == dot(C, d))
        return pyscipopt.quicksum(w * ratio for w, ratio in zip(weights, ratios, strict=True))

    for row, side in zip(problem["A"], problem["b"], strict=True):
        model.addCons(dot(row) <= side)
    for row, side in zip(problem["A_eq"], problem["b_eq"], strict=True):
        model.addCons(dot(row) == side)
    for part in problem["constraints"]:
        model.addCons(
            pyscipopt.ExprCons(total(part, np.ones(len(part["d"]))), part["lb"], part["ub"])
        )
    model.setObjective(
        total(problem, problem["weights"]) + dot(problem["linear"]), problem["sense"] + "imize"
    )
    model.optimize()

    result = solve(problems.solver(problem))
    if model.getStatus() == "timelimit":
        return "SCIP timed out"
    assert (model.getStatus() == "infeasible") == (result.status == "infeasible"), "feasibility"
    if result.status == "optimal":
        # SCIP's points use up its feasibility tolerance.
        assert abs(model.getObjVal() - result.fun) <= 1e-5 * (1 + np.abs(result.ratios).sum()), (
            "value"
        )
    return str(result.status)


CHECKS = {"scip": (check_against_scip, ("plain", "integer", "constrained", "convex"), 40)}
