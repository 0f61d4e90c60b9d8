"""The check that dependencies point one way."""

import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[3] / ".ci" / "check_layers.py"
SOUND = {
    "python/slr/_problem.py": "import math",
    "python/slr/_model/form.py": "from slr import _problem",
    "python/slr/_model/model.py": "from slr._model.form import Form",
    "src/slr_core/lp/engine.hpp": '#include "numeric/box.hpp"\n#include "lp/data.hpp"',
    "src/slr_core/solve.cpp": '#include "search/search.hpp"',
}


def check(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    done = subprocess.run([sys.executable, SCRIPT, root], capture_output=True, text=True)
    return done.returncode, done.stderr


def test_a_sound_tree_passes(tmp_path):
    assert check(tmp_path, SOUND) == (0, "")


@pytest.mark.parametrize(
    ("name", "text", "fault"),
    [
        ("python/slr/_problem.py", "import slr._model.form", "_problem must not use _model"),
        ("python/slr/_model/form.py", "def f():\n    from . import model", "an import circle"),
        ("python/slr/_stray.py", "", "_stray is not a known layer"),
        ("src/slr_core/lp/engine.hpp", '#include "search/pool.hpp"', "lp must not use search"),
        ("src/slr_core/stray/file.cpp", "", "stray is not a known layer"),
        ("src/slr_core/solve.cpp", '#include "stray/file.hpp"', "stray is not a known layer"),
    ],
)
def test_a_fault_is_named(tmp_path, name, text, fault):
    code, message = check(tmp_path, SOUND | {name: text})
    assert code == 1
    assert fault in message
