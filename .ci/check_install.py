"""Check an installed slr from outside the checkout: its files, solver, plug-in and HiGHS."""

import importlib
import os
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

if find_spec("pyomo"):
    from pyomo.environ import SolverFactory

    assert SolverFactory("slr").available(), "Pyomo must find the solver without `import slr`"

import numpy as np
import scipy
from scipy.sparse import csr_matrix

import slr

package = Path(slr.__file__).parent
assert package.is_relative_to(sys.prefix), package
assert not find_spec("highsbox"), "HiGHS must come from inside the package"
for name in ("py.typed", "_core.pyi", "licenses/HiGHS.txt"):
    assert (package / name).is_file(), name

# Only an extra may be missing, whatever the versions of Python, NumPy and SciPy.
required = {*sys.stdlib_module_names, "numpy", "scipy", "tqdm", "slr"}
for path in sorted(package.rglob("*.py")):
    name = ".".join(path.relative_to(package.parent).with_suffix("").parts)
    try:
        importlib.import_module(name.removesuffix(".__init__").removesuffix(".__main__"))
    except ImportError as error:
        if (error.name or "").partition(".")[0] in required:
            raise

A, C, E = csr_matrix([[1, 1], [1, -1]]), np.array([[-1, 2], [4, -3]]), np.array([[3, -4], [-2, 1]])
b, d, f = [1.5, 0], [2, 4], [5, 3]
solvers = [slr.Solver(A, b, C, d, E, f, bounds=(0, 1))]

model = slr.Model()
x = model.variables(2, lb=0, ub=1)
model.add(A @ x <= b)
model.minimize(((C @ x + d) / (E @ x + f)).sum())
solvers.append(model.solver())

with tempfile.TemporaryDirectory() as folder:
    for name in ("problem.json", "problem.npz", "problem.mat"):
        solvers[0].save(Path(folder, name))
        solvers.append(slr.load(Path(folder, name)))

for result in slr.solve_many(solvers):
    assert isinstance(result, slr.Result), repr(result)
    assert result.success, result
    assert abs(result.fun - 1.6231834) < 2e-6, result

model.maximize(x.sum() / np.sqrt(x @ np.array([[2, 1], [1, 2]]) @ x + 1))
model.add(x.sum() <= 1, name="budget")
result = model.solve()
assert abs(result.fun - 2.5**-0.5) < 2e-6, result
assert abs(result.marginal("budget") - 2.5**-1.5) < 1e-4

# Another package's HiGHS must not serve slr, nor slr's that package.
OTHER_HIGHS = 'extern "C" void* Highs_create() { __builtin_trap(); }'
OTHER_FIRST = """
import ctypes, sys
ctypes.CDLL(sys.argv[1], ctypes.RTLD_GLOBAL)
import slr
assert slr.instances.generate("unit", 2, 3, 4).solver().run(lp="highs").success
"""
SLR_FIRST = """
import ctypes, os, sys
sys.setdlopenflags(os.RTLD_NOW | os.RTLD_GLOBAL)
import slr
assert not hasattr(ctypes.CDLL(None), "Highs_create")
assert not hasattr(ctypes.CDLL("libhighs.so"), "Highs_destroy")
"""
if sys.platform == "linux":
    with tempfile.TemporaryDirectory() as folder:
        other = Path(folder, "libhighs.so")
        compiler = [os.environ.get("CXX", "c++"), "-shared", "-fPIC", "-Wl,-soname,libhighs.so"]
        subprocess.run(
            [*compiler, "-xc++", "-", "-o", other], input=OTHER_HIGHS.encode(), check=True
        )
        for script in (OTHER_FIRST, SLR_FIRST):
            environment = os.environ | {"LD_LIBRARY_PATH": folder}
            subprocess.run([sys.executable, "-I", "-c", script, other], env=environment, check=True)

print(f"slr {slr.__version__} works with NumPy {np.__version__} and SciPy {scipy.__version__}")
