"""Lets the pages be plain Markdown, which reads as well in the repository as on the site.

The navigation comes from the tables of the home page. A paragraph that is only a link to a Python
file is followed by that file's code.
"""

import ast
import re
from pathlib import Path

from sphinx.application import Sphinx

SECTION = re.compile(r"^## (.*)\n((?:(?!## ).*\n)*)", re.MULTILINE)
LISTED_PAGE = re.compile(r"^\| \[([^]]+)\]\(([\w/-]+)\.(?:md|rst)\) \|", re.MULTILINE)
LINK_TO_CODE = re.compile(r"(?<=\n\n)\[[^]]+\]\(([\w./-]+\.py)\)\n(?=\n|\Z)")


def navigation(home: str) -> str:
    """A group for each section, with the pages in the first column of its table."""
    trees = []
    for caption, section in SECTION.findall(home):
        if pages := [f"{title} <{name}>" for title, name in LISTED_PAGE.findall(section)]:
            trees += ["", "```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```"]
    return "\n".join(trees)


def with_code(link: re.Match[str], folder: Path) -> str:
    """The page says what the file's docstring does, so that is left out."""
    module = ast.parse((folder / link[1]).read_text("utf-8"))
    first = module.body[1].lineno if ast.get_docstring(module) else 1
    return f"{link[0]}\n```{{literalinclude}} {link[1]}\n:lines: {first}-\n```\n"


def expand(app: Sphinx, page: str, source: list[str]) -> None:
    folder = (app.srcdir / page).parent
    source[0] = LINK_TO_CODE.sub(lambda link: with_code(link, folder), source[0])
    if page == app.config.root_doc:
        source[0] += navigation(source[0])


def setup(app: Sphinx) -> None:
    app.connect("source-read", expand)
