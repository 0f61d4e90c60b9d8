"""The code in the README and the docs runs, and prints what its page says."""

import doctest
import importlib
import re
import runpy
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

from tests.python.project.pages import check_page, ends_with, snippets

ROOT = Path(__file__).parents[3]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Snippets write to a scratch folder, and open no windows."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pyplot, "show", lambda: None)
    matplotlib.use("agg")
    yield
    pyplot.close("all")


@pytest.mark.parametrize(
    "page", [*filter(snippets, PAGES)], ids=lambda page: page.relative_to(ROOT).as_posix()
)
def test_snippets_run_and_print_what_is_shown(page):
    check_page(page)


def test_the_examples_in_docstrings_are_right():
    source = ROOT / "python"
    paths = [path for path in source.rglob("*.py") if ">>> " in path.read_text(encoding="utf-8")]
    assert paths
    for path in paths:
        name = ".".join(path.relative_to(source).with_suffix("").parts).removesuffix(".__init__")
        assert not doctest.testmod(importlib.import_module(name), verbose=False).failed


def test_every_example_has_a_page_that_shows_its_output():
    shown = {one.path for page in PAGES for one in snippets(page) if one.shown}
    examples = {path.resolve() for path in ROOT.glob("examples/*.py") if path.stem != "quickstart"}
    assert examples <= shown


@pytest.mark.parametrize(
    ("shown", "matches"),
    [
        ("optimal 0.414 [0, 2]", True),
        ("0.415\n[0, 2]", True),
        ("optimal ... 2]", True),
        ("0.417 [0, 2]", False),
        ("0.414 [0, 3]", False),
        ("infeasible 0.414 [0, 2]", False),
        ("optimal 0.414", False),
    ],
)
def test_shown_output_is_compared_by_words_and_numbers(shown, matches):
    assert ends_with("status: optimal 0.41432 [0.,  2.]\n", shown) == matches


@pytest.mark.parametrize(
    "text",
    [
        "```python\nprint(1.5)\n```\n\n```text\n2.5\n```\n",
        "```python\nprint(1.5)  # 4/3\n```\n",
        "```python\nprint(1, 2)  # 2 and 1\n```\n",
        "```python\nprint('time_limit', 1)  # optimal 1\n```\n",
        "[code](code.py)\n\nIt prints:\n\n```text\n2\n```\n",
        "- item\n\n  ```python\n  pass\n  ```\n",
    ],
)
def test_a_page_that_is_wrong_or_would_not_run_fails(text, tmp_path):
    (tmp_path / "code.py").write_text("print(1)")
    (tmp_path / "page.md").write_text(f"# Title\n\n{text}")
    with pytest.raises(AssertionError):
        check_page(tmp_path / "page.md")


def test_the_tutorial_has_the_pictures_that_its_script_draws(tmp_path):
    runpy.run_path(str(ROOT / "docs/images/tutorial.py"))["draw"](tmp_path)
    shown = re.findall(r"\(images/(.*?)\)", (ROOT / "docs/tutorial.md").read_text(encoding="utf-8"))
    assert sorted(shown) == sorted(path.name for path in tmp_path.iterdir())


def test_the_worked_example_has_the_minima_that_its_page_quotes():
    example = runpy.run_path(str(ROOT / "docs/images/search.py"))["run_example"]()
    objective, result = example["objective"], example["result"]
    # Along y = 2 the objective is 4 - 23 / (x + 8) + 7 / (x + 4).
    a, b = np.sqrt([23, 7])
    least, where = 4 - (a - b) ** 2 / 4, (8 * b - 4 * a) / (a - b)
    assert result.status == "optimal"
    assert result.bound <= least == pytest.approx(result.fun, abs=1e-6)
    assert result.x == pytest.approx([where, 2], abs=1e-2)
    page = (ROOT / "docs/algorithm.md").read_text(encoding="utf-8")
    assert f"# optimal {least:.6f} [{where:.6f}, 2]" in page

    # Both feasible directions lead uphill from the corner.
    assert objective(0, 0) == result.history[0].value == 3
    step = 1e-7
    slopes = [(objective(*point) - 3) / step for point in step * np.eye(2)]
    assert slopes == pytest.approx([0.5, 0.5], abs=1e-5)
