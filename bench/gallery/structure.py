"""Problems with many ratios of a few variables each, or with integers, joined by a few rows."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import default_rng

from bench.gallery.statement import Statement


def budget(seed: int, items: int = 500) -> Statement:
    """Whole units of a budget, each of which shortens one item's span."""
    generator = default_rng(seed)
    value = generator.uniform(1, 100, items)
    span = generator.integers(3, 40, items)
    units = span.sum() // 4
    return Statement(
        "max",
        lambda spent: (value / (span - spent)).sum(),
        items,
        ub=span - 1,
        integer=True,
        at_most=lambda spent: [(spent.sum(), units)],
        data={"value": value, "span": span, "units": units},
    )


def offloading(seed: int, users: int = 30) -> Statement:
    """The share of each user's work that is sent away, and the bandwidth that it gets."""
    away, home = default_rng(seed).uniform(1, 5, (2, users))
    return Statement(
        "min",
        lambda x: (away * x[0] / x[1] + home * (1 - x[0])).sum(),
        (2, users),
        ub=np.array([[1], [np.inf]]),
        at_most=lambda x: [(x[1].sum(), users / 2), (users / 2, x[0].sum())],
        data={"away": away, "home": home},
    )


def retries(seed: int, links: int = 20) -> Statement:
    """Loads and powers of links that resend until they succeed, for the fewest sendings."""
    price = default_rng(seed).uniform(0.5, 1.5, links)
    return Statement(
        "min",
        lambda x: (x[0] / (1 - np.exp(-x[1]))).sum(),
        (2, links),
        lb=0.1,
        ub=np.array([[2], [3]]),
        at_most=lambda x: [(price @ x[1], 0.8 * links)],
        equal=lambda x: [(x[0].sum(), links)],
    )


def parallel_channels(seed: int, channels: int = 256) -> Statement:
    """Water-filling, where a tenth of each channel's power comes back as noise."""
    noise = default_rng(seed).uniform(0.01, 0.2, channels)
    return Statement(
        "max",
        lambda power: (np.log(noise + 1.1 * power) - np.log(noise + 0.1 * power)).sum(),
        channels,
        equal=lambda power: [(power.sum(), channels / 64)],
        data={"noise": noise},
    )


def beam_assignment(seed: int, users: int = 60, beams: int = 16) -> Statement:
    """Each user takes one to three beams, and hears the others as interference."""
    gain = default_rng(seed).exponential(1, (users, beams))
    crowd = users // beams + 1

    def quality(x: Any) -> Any:
        heard = (gain * x).sum(axis=1)
        return (heard / (gain.sum(axis=1) - heard)).sum()

    def limits(x: Any) -> list[tuple[Any, Any]]:
        by_user, by_beam = x.sum(axis=1), x.sum(axis=0)
        return [(1, by_user), (by_user, 3), (1, by_beam), (by_beam, crowd)]

    data = {"gain": gain, "crowd": crowd}
    return Statement("max", quality, (users, beams), ub=1, integer=True, at_most=limits, data=data)


def job_assignment(seed: int, machines: int = 10, jobs: int = 30) -> Statement:
    """Each job goes to one machine, and slows it."""
    generator = default_rng(seed)
    value = generator.uniform(1, 10, machines)
    idle = generator.uniform(1, 5, machines)
    effort = generator.uniform(1, 10, (machines, jobs))
    return Statement(
        "max",
        lambda x: (value / (idle + (effort * x).sum(axis=1))).sum(),
        (machines, jobs),
        ub=1,
        integer=True,
        at_most=lambda x: [(x.sum(axis=1), jobs // machines + 1)],
        equal=lambda x: [(x.sum(axis=0), 1)],
    )


def queue_assignment(seed: int, flows: int = 100, servers: int = 10) -> Statement:
    """Flows are split over queues, for the least sum of their delays."""
    generator = default_rng(seed)
    arrivals = generator.uniform(1, 5, flows)
    service = generator.uniform(0.6, 1.4, servers)
    service *= 1.4 * arrivals.sum() / service.sum()
    return Statement(
        "min",
        lambda x: (x.sum(axis=0) / (service - arrivals @ x)).sum(),
        (flows, servers),
        ub=1,
        at_most=lambda x: [(arrivals @ x, service)],
        equal=lambda x: [(x.sum(axis=1), 1)],
    )


def grouping(seed: int, items: int = 15, groups: int = 3) -> Statement:
    """Clustering numbers by least squares. The groups are interchangeable."""
    number = default_rng(seed).normal(5, 2, items)
    return Statement(
        "min",
        lambda x: (number**2).sum() - ((number @ x) ** 2 / x.sum(axis=0)).sum(),
        (items, groups),
        ub=1,
        integer=True,
        at_most=lambda x: [(1, x.sum(axis=0))],
        equal=lambda x: [(x.sum(axis=1), 1)],
        data={"number": number, "groups": groups},
    )


def common_weights(seed: int, units: int = 100, factors: int = 4) -> Statement:
    """Data envelopment analysis with one set of weights, for outputs and inputs, for all units."""
    used, made = default_rng(seed).uniform(10, 100, (2, units, factors))

    def efficiency(w: Any) -> Any:
        return made @ w[0] / (used @ w[1])

    return Statement(
        "max",
        lambda w: efficiency(w).sum(),
        (2, factors),
        lb=1e-4,
        at_most=lambda w: [(efficiency(w), 1)],
        equal=lambda w: [(w[1].sum(), 1)],
        data={"implied": lambda w: [(made @ w[0], used @ w[1])]},
    )


def shares(seed: int, pairs: int = 10) -> Statement:
    """Quotients of pairs of variables that compete for resources, and may vanish together."""
    generator = default_rng(seed)
    by_tops, by_bottoms = generator.random((2, pairs, pairs))
    cover = generator.random((pairs // 2 + 1, pairs))
    return Statement(
        "min",
        lambda x: (x[0] / x[1]).sum(),
        (2, pairs),
        at_most=lambda x: [(by_tops @ x[0] + by_bottoms @ x[1], pairs), (pairs / 4, cover @ x[0])],
    )


def throughput(seed: int, inputs: int = 30, streams: int = 10) -> Statement:
    """A linear objective, with every ratio in a constraint."""
    boost, drag = default_rng(seed).random((2, streams, inputs))

    def limits(x: Any) -> list[tuple[Any, Any]]:
        fed, flow = x[:inputs], x[inputs:]
        return [(fed.sum(), inputs / 3), (flow, boost @ fed / (drag @ fed + 1))]

    upper = np.repeat([1, np.inf], [inputs, streams])
    return Statement("max", lambda x: x[inputs:].sum(), upper.size, ub=upper, at_most=limits)


def integer_yield(seed: int, items: int = 100) -> Statement:
    """One ratio in general integers, whose denominator only a row keeps positive."""
    generator = default_rng(seed)
    income = generator.uniform(1, 9, items)
    outlay = generator.uniform(-1, 5, items)
    resources = generator.random((5, items))
    return Statement(
        "max",
        lambda x: (income @ x + 3) / (outlay @ x),
        items,
        ub=5,
        integer=True,
        at_most=lambda x: [(resources @ x, 0.8 * items), (items, outlay @ x)],
    )


STRUCTURE: dict[str, Callable[..., Statement]] = {
    "budget": budget,
    "offloading": offloading,
    "retries": retries,
    "parallel_channels": parallel_channels,
    "beam_assignment": beam_assignment,
    "job_assignment": job_assignment,
    "queue_assignment": queue_assignment,
    "grouping": grouping,
    "common_weights": common_weights,
    "shares": shares,
    "throughput": throughput,
    "integer_yield": integer_yield,
}
