"""The problems of the checkpoints in this folder, which every later release must open.

Run it to add those of a new format. The old files stay as they are.
"""

import sys

import numpy as np

import slr

SIZES = np.array([23, 31, 29, 44, 53, 38, 63, 85, 89, 82.0])
VALUES = np.array([[92, 57, 49, 68, 60, 43, 67, 84, 87, 72.0], SIZES + 1])
COSTS = np.array([np.arange(10), np.arange(10)[::-1]]) / 64


def matrices():
    ratios = VALUES, [0, 0], COSTS, [1, 2]
    return slr.Solver([SIZES], [265], *ratios, bounds=(0, 1), integrality=1, sense="max")


def model(room=265):
    m = slr.Model()
    x = m.variables(10, 0, 1, integer=True)
    m.add(SIZES @ x <= room)
    m.maximize(VALUES[0] @ x / slr.sqrt(1 + COSTS[0] @ x) + VALUES[1] @ x / (2 + COSTS[1] @ x))
    return m.solver()


if __name__ == "__main__":
    for make in (matrices, model):
        make().run(node_limit=1, threads=1, checkpoint=f"{make.__name__}-{sys.argv[1]}.checkpoint")
