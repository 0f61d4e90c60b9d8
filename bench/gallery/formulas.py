"""Well-known ratios whose formulas nest: in finance, radio networks, vision and engineering."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator, default_rng

from bench.gallery.statement import Formula, Statement
from bench.problem import Array

_TRADING_DAYS = 252
_NOISE_WATTS = 1e-12


def sharpe(seed: int, assets: int = 300) -> Statement:
    """Expected return over volatility."""
    mean, factors, own_risk = _assets(default_rng(seed), assets)
    covariance = factors @ factors.T + np.diag(own_risk**2)
    return _portfolio(
        lambda w: mean @ w / np.sqrt(w @ covariance @ w),
        assets,
        reward=mean,
        factors=factors,
        own_risk=own_risk,
    )


def sparse_sharpe(seed: int, assets: int = 100, held: int = 10) -> Statement:
    """The same with a limit on holdings. The rows of x are the weights and their switches."""
    free = sharpe(seed, assets)
    return Statement(
        "max",
        lambda x: free.objective(x[0]),
        (2, assets),
        ub=1,
        integer=np.array([[False], [True]]),
        at_most=lambda x: [(x[0], x[1]), (x[1].sum(), held)],
        equal=lambda x: free.equal(x[0]),
        data={**free.data, "held": held},
    )


def diversification(seed: int, assets: int = 100) -> Statement:
    """The mean of the assets' volatilities over the portfolio's."""
    _, factors, own_risk = _assets(default_rng(seed), assets)
    exposure = np.vstack([factors.T, np.diag(own_risk)])
    volatility = np.linalg.norm(exposure, axis=0)
    return _portfolio(
        lambda w: volatility @ w / np.linalg.norm(exposure @ w),
        assets,
        reward=volatility,
        factors=factors,
        own_risk=own_risk,
    )


def sortino(seed: int, assets: int = 25, days: int = 750) -> Statement:
    """Mean return over the root mean square of the losses."""
    history = _history(default_rng(seed), assets, days)

    def ratio(w: Any) -> Any:
        losses = np.minimum(history @ w, 0)
        return history.mean(axis=0) @ w / np.sqrt((losses**2).mean())

    return _portfolio(ratio, assets, history=history)


def omega(seed: int, assets: int = 50, days: int = 1000) -> Statement:
    """Total gains over total losses."""
    history = _history(default_rng(seed), assets, days)

    def ratio(w: Any) -> Any:
        gains, losses = np.maximum(history @ w, 0), np.maximum(-history @ w, 0)
        return gains.sum() / losses.sum()

    return _portfolio(ratio, assets, history=history)


def levelised_cost(seed: int, hours: int = 8760) -> Statement:
    """The capacities of three plants, for the least cost per unit of demand that is met."""
    generator = default_rng(seed)
    supply = generator.random((hours, 3)) ** 2
    demand = generator.uniform(50, 100, hours)
    prices, overhead = hours * np.array([0.09, 0.11, 0.10]), 10 * hours
    return Statement(
        "min",
        lambda x: (prices @ x + overhead) / np.minimum(supply @ x, demand).sum(),
        3,
        ub=500,
        data={"supply": supply, "demand": demand, "prices": prices, "overhead": overhead},
    )


def sum_rate(seed: int, links: int = 8) -> Statement:
    """The powers of radio links that interfere, for the most bits in all."""
    rates, data = _network(default_rng(seed), links)
    return Statement("max", lambda power: rates(power).sum(), links, ub=1, data=data)


def energy_efficiency(seed: int, links: int = 6) -> Statement:
    """The same links, for the greatest sum of bits per joule."""
    rates, data = _network(default_rng(seed), links)

    def drain(power: Any) -> Any:
        return 4 * power + 1

    return Statement(
        "max",
        lambda power: (rates(power) / drain(power)).sum(),
        links,
        ub=1,
        data={**data, "drain": drain},
    )


def logit_pricing(seed: int, classes: int = 3, products: int = 3) -> Statement:
    """Prices for the most profit from classes of logit customers."""
    generator = default_rng(seed)
    quality = generator.uniform(1, 4, (classes, products))
    cost = generator.uniform(1, 2, products)
    thrift = generator.uniform(0.5, 2, (classes, 1))

    def profit(price: Any) -> Any:
        attraction = np.exp(quality - thrift * price)
        margins = ((price - cost) * attraction).sum(axis=1)
        return (margins / (1 + attraction.sum(axis=1))).sum()

    return Statement("max", profit, products, lb=cost, ub=10)


def productivity(seed: int, plants: int = 4) -> Statement:
    """Cobb-Douglas output over cost, summed over plants that share labour and capital."""
    level, wage, rent, overhead = default_rng(seed).uniform(1, 3, (4, plants))

    def total(x: Any) -> Any:
        output = level * x[0] ** 0.3 * x[1] ** 0.6
        return (output / (wage * x[0] + rent * x[1] + overhead)).sum()

    return Statement("max", total, (2, plants), 0.1, 20, at_most=lambda x: [(x.sum(axis=1), 8)])


def exchangers_in_series(seed: int, stages: int = 4) -> Statement:
    """Heat passed per unit of cost, where each stage has two resistances in series."""
    inside, outside, price = default_rng(seed).uniform(1, 3, (3, stages))

    def merit(area: Any) -> Any:
        resistance = 1 / (inside * area[0]) + 1 / (outside * area[1])
        return (1 / resistance).sum() / (5 + (price * area**1.5).sum())

    data = {"conductance": np.array([inside, outside]), "price": price}
    return Statement("max", merit, (2, stages), 0.1, 10, data=data)


def triangulation_l1(seed: int, cameras: int = 30) -> Statement:
    """The point whose images are nearest to those seen, by the sum of the errors in pixels."""
    errors = _reprojection(default_rng(seed), cameras)
    return replace(errors, objective=lambda x: np.abs(errors.objective(x)).sum())


def triangulation_l2(seed: int, cameras: int = 30) -> Statement:
    """The same by the sum of their squares."""
    errors = _reprojection(default_rng(seed), cameras)
    return replace(errors, objective=lambda x: np.square(errors.objective(x)).sum())


def _assets(generator: Generator, count: int) -> tuple[Array, Array, Array]:
    """Yearly mean returns, loadings on the market and four more factors, and risks of their own."""
    market = generator.normal(0.16, 0.04, count)
    factors = np.column_stack([market, generator.normal(0, 0.06, (count, 4))])
    return generator.normal(0.06, 0.04, count), factors, generator.uniform(0.1, 0.3, count)


def _history(generator: Generator, assets: int, days: int) -> Array:
    mean, factors, own_risk = _assets(generator, assets)
    common = generator.normal(size=(days, 5)) @ factors.T
    shocks = common + generator.normal(size=(days, assets)) * own_risk
    return np.asarray(mean / _TRADING_DAYS + shocks / _TRADING_DAYS**0.5)


def _portfolio(ratio: Formula, assets: int, **data: Array) -> Statement:
    return Statement("max", ratio, assets, equal=lambda w: [(w.sum(), 1)], data=data)


def _network(generator: Generator, links: int) -> tuple[Formula, dict[str, Any]]:
    """Each link's rate as a function of the powers in watts, and the gains over the noise."""
    sender = generator.uniform(0, 100 * links**0.5, (links, 2))
    receiver = sender + generator.normal(0, 25, (links, 2))
    metres = 10 + np.linalg.norm(receiver[:, None] - sender, axis=2)
    gain = 1e-3 * metres**-3.5 * generator.exponential(1, (links, links))
    direct = np.diag(gain)
    crosstalk = gain - np.diag(direct)

    def rates(power: Any) -> Any:
        return np.log2(1 + direct * power / (crosstalk @ power + _NOISE_WATTS))

    return rates, {"gain": gain / _NOISE_WATTS}


def _reprojection(generator: Generator, cameras: int) -> Statement:
    """With the vector of errors, two for each camera, in the objective's place."""
    offsets, depths = [], []
    for _ in range(cameras):
        forward = generator.normal(size=3)
        forward /= np.linalg.norm(forward)
        right = np.cross(forward, generator.normal(size=3))
        right *= 800 / np.linalg.norm(right)
        rotation = np.array([right, np.cross(forward, right), forward])
        projection = np.column_stack([rotation, [0, 0, generator.uniform(5, 9)]])
        ray = projection @ [0.3, -0.2, 0.5, 1]
        pixel = ray[:2] / ray[2] + generator.normal(size=2)
        offsets.append(projection[:2] - pixel[:, None] * projection[2])
        depths.append(projection[[2, 2]])
    N, D = np.vstack(offsets), np.vstack(depths)

    def errors(x: Any) -> Any:
        return (N[:, :3] @ x + N[:, 3]) / (D[:, :3] @ x + D[:, 3])

    return Statement("min", errors, 3, -2, 2, data={"signed": True})


FORMULAS: dict[str, Callable[..., Statement]] = {
    "sharpe": sharpe,
    "sparse_sharpe": sparse_sharpe,
    "diversification": diversification,
    "sortino": sortino,
    "omega": omega,
    "levelised_cost": levelised_cost,
    "sum_rate": sum_rate,
    "energy_efficiency": energy_efficiency,
    "logit_pricing": logit_pricing,
    "productivity": productivity,
    "exchangers_in_series": exchangers_in_series,
    "triangulation_l1": triangulation_l1,
    "triangulation_l2": triangulation_l2,
}
