"""Makes Pyomo's `SolverFactory("slr")` work, whichever package is imported first.

Pyomo does not look for installed solvers: each must register itself. So `slr-pyomo.pth` imports
this module as Python starts, and it waits for Pyomo's factory to be imported. It stands outside the
package and imports nothing but `sys`, so that other programs pay next to nothing for it.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from importlib.machinery import ModuleSpec
    from typing import Any

_FACTORY_MODULE = "pyomo.opt.base.solvers"


def _make_solver(**options: object) -> object:
    from slr._pyomo.plugin import PyomoSolver

    return PyomoSolver(**options)


def _register(module: "Any") -> None:
    factory = getattr(module, "SolverFactory", None)
    if factory is not None:
        factory.register("slr", doc="Sums of ratios, to proven global optimality")(_make_solver)


class _Watcher:
    """An import finder that finds nothing itself, and registers slr after the factory loads."""

    def find_spec(self, name: str, path: "Any", target: "Any" = None) -> "ModuleSpec | None":
        if name != _FACTORY_MODULE:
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


if _FACTORY_MODULE in sys.modules:
    _register(sys.modules[_FACTORY_MODULE])
else:
    sys.meta_path.insert(0, _Watcher())
