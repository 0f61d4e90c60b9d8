"""Gallery problems as a specialist would restate them: as an LP, a convex problem or a MILP.

A single ratio is scaled so that one side is constant (Charnes and Cooper; Schaible).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np
from pyscipopt import log, quicksum

from bench.gallery import Statement
from bench.problem import Array
from bench.solvers.scip.formulation import (
    Formulation,
    add_columns,
    column_for,
    dot,
    optimise,
    products,
)


def _weights(scaled: Array) -> Array:
    return np.asarray(scaled / scaled.sum())


def _inverse_root(variance: float) -> float:
    return 1 / math.sqrt(variance) if variance > 0 else math.inf


def _least_variance(model: Any, problem: Statement, most: Any = np.inf) -> Any:
    """At a reward of 1, in the factor model, so that the quadratic is a sum of squares."""
    data = problem.data
    y = add_columns(model, data["reward"].size, ub=most)
    model.addCons(dot(data["reward"], y) == 1)
    exposures = [column_for(model, row) for row in products(data["factors"].T, y)]
    variance = quicksum(e**2 for e in exposures) + dot(data["own_risk"] ** 2, [t**2 for t in y])
    optimise(model, "min", variance, linear=False)
    return y


def _reward_over_risk(model: Any, problem: Statement) -> Formulation:
    return Formulation(_least_variance(model, problem), _weights, _inverse_root, gap_factor=2)


def _sparse_sharpe(model: Any, problem: Statement) -> Formulation:
    """No weight's own risk exceeds the whole risk of the best single asset, which bounds it."""
    data = problem.data
    risk = np.hypot(np.linalg.norm(data["factors"], axis=1), data["own_risk"])
    most = 1 / np.max(data["reward"] / risk) / data["own_risk"]
    y, held = _least_variance(model, problem, most), add_columns(model, most.size, 0, 1, True)
    for weight, switch, limit in zip(y, held, most.tolist(), strict=True):
        model.addCons(weight <= limit * switch)
    model.addCons(quicksum(held) <= data["held"])
    return Formulation(
        np.stack([y, held]), lambda x: np.stack([_weights(x[0]), x[1]]), _inverse_root, gap_factor=2
    )


def _losses(model: Any, history: Array) -> tuple[Any, Any]:
    y, losses = add_columns(model, history.shape[1]), add_columns(model, len(history))
    for gain, loss in zip(products(history, y), losses, strict=True):
        model.addCons(gain + loss >= 0)
    return y, losses


def _sortino(model: Any, problem: Statement) -> Formulation:
    history = problem.data["history"] * 100
    y, losses = _losses(model, history)
    model.addCons(dot(history.mean(axis=0), y) == 1)
    optimise(model, "min", quicksum(loss**2 for loss in losses) / len(losses), linear=False)
    return Formulation(y, _weights, _inverse_root, gap_factor=2)


def _omega(model: Any, problem: Statement) -> Formulation:
    """Gains are losses plus the net return."""
    history = problem.data["history"] * 100
    y, losses = _losses(model, history)
    model.addCons(quicksum(losses) <= len(losses))
    optimise(model, "max", 1 + dot(history.mean(axis=0), y))
    return Formulation(y, _weights)


def _levelised_cost(model: Any, problem: Statement) -> Formulation:
    data, hours = problem.data, len(problem.data["demand"])
    scaled, met = add_columns(model, 4), add_columns(model, hours)
    y, t = scaled[:3], scaled[3]
    for used, supply, demand in zip(met, products(data["supply"], y), data["demand"], strict=True):
        model.addCons(used <= supply)
        model.addCons(used <= float(demand) * t)
    for capacity in y:
        model.addCons(capacity <= problem.ub * t)
    model.addCons(quicksum(met) == hours)
    optimise(model, "min", (dot(data["prices"], y) + data["overhead"] * t) / hours)
    return Formulation(scaled, lambda x: x[:3] / x[3])


def _rates(model: Any, problem: Statement) -> Formulation:
    """A rate is a difference of logarithms, in units of the noise."""
    gain = problem.data["gain"]
    power, terms = add_columns(model, len(gain), ub=1), []
    heard, unwanted = products(gain, power), products(gain - np.diag(np.diag(gain)), power)
    for own, everything, interference in zip(power, heard, unwanted, strict=True):
        rate = model.addVar(lb=0)
        top, bottom = column_for(model, 1 + everything, 1), column_for(model, 1 + interference, 1)
        model.addCons(math.log(2) * rate <= log(top) - log(bottom))
        if "drain" in problem.data:
            bits, rate = rate, model.addVar(lb=0)
            model.addCons(rate * problem.data["drain"](own) <= bits)
        terms.append(rate)
    optimise(model, "max", quicksum(terms))
    return Formulation(power)


def _exchangers(model: Any, problem: Statement) -> Formulation:
    """h <= a b / (a + b) is the cone h^2 <= (a - h)(b - h), and y^1.5 / t^0.5 is convex."""
    conductance, price = problem.data["conductance"], problem.data["price"]
    y, heat = add_columns(model, conductance.shape), add_columns(model, price.size)
    costs = add_columns(model, conductance.shape)
    t = model.addVar(lb=1 / (5 + 2 * price.sum() * problem.ub**1.5))
    for area, cost in zip(y.flat, costs.flat, strict=True):
        model.addCons(area >= problem.lb * t)
        model.addCons(area <= problem.ub * t)
        model.addCons(area**1.5 * t**-0.5 <= cost)
    for h, factors, areas in zip(heat, conductance.T.tolist(), y.T, strict=True):
        a, b = (column_for(model, k * area - h, 0) for k, area in zip(factors, areas, strict=True))
        model.addCons(h**2 <= a * b)
    model.addCons(5 * t + dot(price, costs[0]) + dot(price, costs[1]) <= 1)
    optimise(model, "max", quicksum(heat))
    return Formulation(np.append(y, [t]), lambda x: x[:-1] / x[-1])


def _choose_one(model: Any, count: int) -> Any:
    chosen = add_columns(model, count, 0, 1, True)
    model.addCons(quicksum(chosen) == 1)
    return chosen


def _budget(model: Any, problem: Statement) -> Formulation:
    """A multiple-choice knapsack."""
    spent, terms = add_columns(model, problem.shape), []
    for units, value, span in zip(spent, problem.data["value"], problem.data["span"], strict=True):
        chosen, amounts = _choose_one(model, span), np.arange(span, dtype=np.float64)
        model.addCons(dot(amounts, chosen) == units)
        terms.append(dot(value / (span - amounts), chosen))
    model.addCons(quicksum(spent) <= int(problem.data["units"]))
    optimise(model, "max", quicksum(terms))
    return Formulation(spent)


def _offloading(model: Any, problem: Statement) -> Formulation:
    """The best bandwidths go as sqrt(away * share). What is left is concave, so with an even
    number of users each share is 0 or 1, and then it is a convex quadratic.
    """
    root, home = np.sqrt(problem.data["away"]), problem.data["home"]
    if root.size % 2:
        raise ValueError("this formulation needs an even number of users")
    sent, half = add_columns(model, root.size, 0, 1, True), root.size / 2
    model.addCons(quicksum(sent) >= half)
    delay = column_for(model, dot(root, sent), 0) ** 2 / half + float(home.sum()) - dot(home, sent)
    optimise(model, "min", delay, linear=False)

    def point(x: Array) -> Array:
        return np.stack([x.round(), half * _weights(root * x.round()) + 1e-12])

    return Formulation(sent, point)


def _parallel_channels(model: Any, problem: Statement) -> Formulation:
    """A rate is log(11 - 10 / (1 + 0.1 p / noise)), which is plainly concave."""
    noise = problem.data["noise"]
    power, rates = add_columns(model, noise.size), add_columns(model, noise.size)
    for own, rate, floor in zip(power, rates, noise.tolist(), strict=True):
        quiet = model.addVar(lb=0, ub=1)
        model.addCons(column_for(model, 1 + 0.1 / floor * own, 1) ** -1 <= quiet)
        model.addCons(rate <= log(11 - 10 * quiet))
    model.addCons(quicksum(power) == noise.size / 64)
    optimise(model, "max", quicksum(rates))
    return Formulation(power)


def _subsets(size: int, most: int) -> Array:
    """A 0-1 row for each nonempty subset of at most `most` members."""
    members = [group for k in range(1, most + 1) for group in combinations(range(size), k)]
    return np.array([[j in group for j in range(size)] for group in members], dtype=np.float64)


def _beam_assignment(model: Any, problem: Statement) -> Formulation:
    """A binary for each user and set of beams."""
    gain = problem.data["gain"]
    sets, terms = _subsets(gain.shape[1], 3), []
    chosen = np.array([_choose_one(model, len(sets)) for _ in gain])
    for own, choice in zip(gain, chosen, strict=True):
        terms.append(dot(sets @ own / (own.sum() - sets @ own), choice))
    for uses in sets.T:
        crowd = quicksum(chosen[:, uses > 0].flat)
        model.addCons((crowd <= problem.data["crowd"]) >= 1)
    optimise(model, "max", quicksum(terms))
    return Formulation(chosen, lambda x: x @ sets)


def _grouping(model: Any, problem: Statement) -> Formulation:
    """Set partitioning, with a binary for each group that could be formed."""
    number = problem.data["number"]
    sets = _subsets(number.size, number.size - problem.data["groups"] + 1)
    chosen = add_columns(model, len(sets), 0, 1, True)
    for covered in products(sets.T, chosen):
        model.addCons(covered == 1)
    model.addCons(quicksum(chosen) == problem.data["groups"])
    optimise(model, "min", dot(sets @ number**2 - (sets @ number) ** 2 / sets.sum(axis=1), chosen))
    return Formulation(chosen, lambda x: sets[x > 0.5].T)


REFORMULATIONS: dict[str, Callable[[Any, Statement], Formulation]] = {
    "sharpe": _reward_over_risk,
    "sparse_sharpe": _sparse_sharpe,
    "diversification": _reward_over_risk,
    "sortino": _sortino,
    "omega": _omega,
    "levelised_cost": _levelised_cost,
    "sum_rate": _rates,
    "energy_efficiency": _rates,
    "exchangers_in_series": _exchangers,
    "budget": _budget,
    "offloading": _offloading,
    "parallel_channels": _parallel_channels,
    "beam_assignment": _beam_assignment,
    "grouping": _grouping,
}
