"""Sphinx's settings for the manual. `.ci/run docs` builds it into build/site."""

import re
import sys
from pathlib import Path

FOLDER = Path(__file__).parent
SOURCE = FOLDER.parent / "python"
sys.path[:0] = [str(FOLDER / "_sphinx"), str(SOURCE)]

project = "slr"
release = re.findall(r'__version__ = "(.*)"', (SOURCE / "slr/__init__.py").read_text("utf-8"))[0]

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
extensions += ["plain_markdown", "mathml", "public_api"]  # in _sphinx

myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4
smartquotes_action = "D"  # quotes stay straight, since docstrings put strings in them

# The docstrings are read from the checkout, so the core need not be compiled.
autodoc_mock_imports = ["slr._core"]
autodoc_default_options = {"members": True, "undoc-members": True}
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
napoleon_google_docstring = False
napoleon_use_param = False
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"

# In a docstring, `name` is a link if the reference has that name. Every other link must resolve,
# so a class of ours that is returned and not documented fails the build.
default_role = "py:obj"
nitpicky = True
nitpick_ignore_regex = [
    ("py:obj", r"(?s).*"),
    (
        "py:(class|data|exc)",
        r"(collections|fractions|matplotlib|numpy|scipy|pandas|pathlib|typing)\..*",
    ),
    ("py:class", r"Axes|Matrix|NDArray|OptimizeResult|Vector|np\..*"),
    ("py:class", r"slr\..*\._[A-Z]\w*"),  # a go-between, as in `x.loc[...]`
]

html_theme = "furo"
html_title = f"slr {release}"
html_math_renderer = "mathml"
html_static_path = ["_sphinx/static"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False
