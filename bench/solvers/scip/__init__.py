"""SCIP, through PySCIPOpt. A variant is the name of a formulation."""

from __future__ import annotations

import numpy as np
from pyscipopt import Model

from bench.gallery import Statement
from bench.job import Answer, AnyProblem, Job, Stopwatch
from bench.problem import NlFile
from bench.solvers.scip import as_written, matrices
from bench.solvers.scip.formulation import Formulation
from bench.solvers.scip.reformulated import REFORMULATIONS

_STATUSES = {"gaplimit": "optimal", "timelimit": "time_limit"}


def solve(problem: AnyProblem, job: Job, stopwatch: Stopwatch) -> Answer:
    model = Model()
    model.hideOutput()
    stated = _state(model, problem, job)
    model.setParams(
        {
            "limits/absgap": job.case.eps,
            "limits/gap": job.case.rel_eps * stated.gap_factor,
            "limits/time": job.cap,
            "lp/threads": 1,
        }
    )
    with stopwatch.lap():
        model.optimize()
    status, bound = model.getStatus(), model.getDualbound()
    x, value = None, None
    if model.getNSols() > 0:
        value = stated.value(model.getObjVal())
        if stated.columns is not None:
            x = stated.point(np.vectorize(model.getVal, otypes=[float])(stated.columns))
    return Answer(
        _STATUSES.get(status, status),
        x,
        value,
        None if model.isInfinity(abs(bound)) else stated.value(bound),
        {"nodes": model.getNTotalNodes()},
    )


def _state(model: Model, problem: AnyProblem, job: Job) -> Formulation:
    if isinstance(problem, NlFile):
        model.readProblem(str(problem.path))
        return Formulation(None)
    if not isinstance(problem, Statement):
        return matrices.state(model, problem, job.variant)
    if job.variant == "reformulated":
        return REFORMULATIONS[job.case.shape.split()[0]](model, problem)
    return as_written.state(model, problem, product=job.variant == "product")
