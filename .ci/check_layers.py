"""Checks that dependencies point one way, in Python and in C++.

Give the root of a source tree, or nothing for this one. Imports inside functions and those for
type checking count like any other.
"""

import ast
import graphlib
import re
import sys
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

# Each layer may use itself and those before it. "__init__" is `slr` itself: the public names.
PYTHON_LAYERS = (
    *("_support", "_problem", "_atoms", "_core", "_arguments", "_errors", "_plot", "_files"),
    *("_result", "_explain", "_proof", "_solver", "_model", "_loading", "_scipy", "_verify"),
    *("instances", "__init__", "_pyomo", "cvxpy", "_ampl", "_cli", "__main__"),
)
# The problem as written comes after the search, which therefore sees only the presolved model.
CORE_LAYERS = (
    *("numeric", "functions", "tape", "control", "lp", "local", "model", "primal", "method"),
    *("terms", "blocks", "cuts", "relax", "tighten", "branch", "node", "published", "boxes"),
    *("quadratic", "search", "problem", "presolve", "proof", "driver"),
)

INCLUDED_FOLDER = re.compile(r'^\s*#\s*include\s*"([^"/]+)/', re.MULTILINE)


def order_faults(place: str, own: str, used: set[str], layers: Sequence[str]) -> Iterator[str]:
    for layer in sorted({own, *used}):
        if layer not in layers:
            yield f"{place}: {layer} is not a known layer"
        elif own in layers and layers.index(layer) > layers.index(own):
            yield f"{place}: {own} must not use {layer}, which comes after it"


def core_faults(core: Path) -> Iterator[str]:
    for path in sorted(core.rglob("*.[ch]pp")):
        place = path.relative_to(core)
        own = place.parts[0] if len(place.parts) > 1 else CORE_LAYERS[-1]
        used = set(INCLUDED_FOLDER.findall(path.read_text(encoding="utf-8")))
        yield from order_faults(place.as_posix(), own, used, CORE_LAYERS)


def python_faults(package: Path) -> Iterator[str]:
    paths = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts): path
        for path in sorted([*package.rglob("*.py"), *package.rglob("*.pyi")])
    }
    modules = {name.removesuffix(".__init__") for name in paths}
    graph = {}
    for name, path in paths.items():
        module = name.removesuffix(".__init__")
        graph[module] = set(imports(path, name, modules)) - {module}
        used = set(map(layer_of, graph[module]))
        yield from order_faults(module, layer_of(module), used, PYTHON_LAYERS)
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        yield f"an import circle: {' -> '.join(reversed(error.args[1]))}"


def imports(path: Path, name: str, modules: Collection[str]) -> Iterator[str]:
    """Those of `modules` that the file with this dotted name imports."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in modules)
        elif isinstance(node, ast.ImportFrom):
            parents = name.split(".")[: -node.level] if node.level else []
            source = ".".join(filter(None, [*parents, node.module]))
            for alias in node.names:
                if f"{source}.{alias.name}" in modules:
                    yield f"{source}.{alias.name}"
                elif source in modules:
                    yield source


def layer_of(module: str) -> str:
    return f"{module}.__init__".split(".")[1]


if __name__ == "__main__":
    root = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1]
    faults = [*python_faults(root / "python/slr"), *core_faults(root / "src/slr_core")]
    sys.exit("\n".join(faults) or None)
