"""The check of the built manual finds what it is meant to."""

import runpy
from pathlib import Path

import pytest

faults = runpy.run_path(str(Path(__file__).parents[3] / ".ci/check_site.py"))["faults"]


@pytest.mark.parametrize(
    ("html", "fault"),
    [
        ('<script src="https://example.invalid/a.js"></script>', "loads"),
        ('<link rel="stylesheet" href="//example.invalid/a.css">', "loads"),
        ('<style>@import url("https://example.invalid/font");</style>', "loads"),
        ('<img src="lost.png">', "not in the site"),
        ('<a href="other.html#lost">', "no such anchor"),
    ],
)
def test_a_fault_is_found_among_good_links(html, fault, tmp_path):
    (tmp_path / "other.html").write_text('<p id="here">')
    good = '<a href="other.html#here"><a href="https://example.invalid">'
    (tmp_path / "index.html").write_text(good + html)
    (found,) = faults(tmp_path.resolve())
    assert fault in found
