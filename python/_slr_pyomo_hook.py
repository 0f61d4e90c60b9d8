"""Makes Pyomo's `SolverFactory("slr")` work, whichever package is imported first.

Pyomo does not look for installed solvers: each must register itself. So `slr-pyomo.pth` imports
this module as Python starts, and it waits for Pyomo's factories to be imported. It stands outside
the package and imports nothing but `sys`, so that other programs pay next to nothing for it.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from importlib.machinery import ModuleSpec
    from typing import Any


def _make_solver(**options: object) -> object:
    from slr._pyomo.plugin import PyomoSolver

    return PyomoSolver(**options)


def _make_contrib_solver(**options: object) -> object:
    from slr._pyomo.contrib import ContribSolver

    return ContribSolver(**options)


# By the module that holds the factory.
_MAKERS = {
    "pyomo.opt.base.solvers": _make_solver,
    "pyomo.contrib.solver.common.factory": _make_contrib_solver,
}


def _register(module: "Any") -> None:
    factory = getattr(module, "SolverFactory", None)
    if factory is not None:
        # The newer factory's own `register` would replace the entry in the older factory.
        register = sys.modules["pyomo.common.factory"].Factory.register
        description = "Sums of ratios, to proven global optimality"
        register(factory, "slr", description)(_MAKERS[module.__name__])


class _Watcher:
    """An import finder that finds nothing itself, and registers slr after a factory loads."""

    def find_spec(self, name: str, path: "Any", target: "Any" = None) -> "ModuleSpec | None":
        if name not in _MAKERS:
            return None
        others = [f for f in sys.meta_path if hasattr(f, "find_spec") and f is not self]
        spec = next(filter(None, (f.find_spec(name, path, target) for f in others)), None)
        if spec is not None and spec.loader is not None:
            spec.loader = _RegisteringLoader(spec.loader)  # type: ignore[assignment]
        return spec


class _RegisteringLoader:
    def __init__(self, loader: "Any") -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._loader, name)

    def exec_module(self, module: "Any") -> None:
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        _register(module)


for _name in _MAKERS.keys() & sys.modules.keys():
    _register(sys.modules[_name])
if _MAKERS.keys() - sys.modules.keys():
    sys.meta_path.insert(0, _Watcher())
