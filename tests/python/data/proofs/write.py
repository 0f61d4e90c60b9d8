"""The problems of the proofs in this folder, which every later release must check.

Run it with a format's number to add the proofs of that format. The old files stay as they are.
"""

import sys

import slr

RATIOS = {"C": [[4, 4], [0, 1]], "d": [1, 5], "E": [[1, 3], [1, 1]], "f": [2, 2]}
PROBLEMS = {
    "mixed": {"A": [[1, 1]], "b": [3], "bounds": (0, 2), "integrality": [1, 0], "sense": "max"},
    "free": {"A": [[1, 1], [1, -1], [-1, 1], [-1, -1]], "b": [3, 1, 1, -1]},
    "conflict": {"A": [[0.1, 0.7], [-0.3, 0.2], [0.1, -0.9]], "b": [0, 0, -0.5]},
}

if __name__ == "__main__":
    for name, region in PROBLEMS.items():
        solver = slr.Solver(**region, **RATIOS)
        solver.save(f"{name}.json")
        solver.run(certificate=f"{name}-{sys.argv[1]}.proof")
