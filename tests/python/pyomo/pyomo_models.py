"""Small models that the tests of the Pyomo interface share."""

import pyomo.environ as pyo


def solve(model, **keywords):
    return pyo.SolverFactory("slr").solve(model, **keywords)


def queues(sense=pyo.minimize):
    m = pyo.ConcreteModel()
    m.servers = pyo.Set(initialize=["slow", "fast"])
    m.speed = pyo.Param(m.servers, initialize={"slow": 4, "fast": 9}, mutable=True)
    m.rate = pyo.Var(m.servers, bounds=lambda m, s: (0, m.speed[s]))
    m.demand = pyo.Constraint(expr=pyo.quicksum(m.rate.values()) == 6)
    m.jobs = pyo.Expression(m.servers, rule=lambda m, s: m.rate[s] / (m.speed[s] - m.rate[s]))
    m.total = pyo.Objective(expr=int(sense) * sum(m.jobs.values()), sense=sense)
    return m


def outcome(model, **keywords):
    return solve(model, **keywords).solver.termination_condition


def single(objective, **variable):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(**variable)
    m.cost = pyo.Objective(expr=objective(m.x))
    return m


def with_suffixes(m):
    m.dual, m.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m
