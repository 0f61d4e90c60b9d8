"""Runs the code of a Markdown page, and compares what it prints with what the page shows."""

import inspect
import io
import re
from collections import defaultdict
from contextlib import redirect_stdout
from pathlib import Path
from typing import NamedTuple

import slr

# A Python block or a paragraph that only links to a Python file, and then perhaps its output.
SNIPPET = re.compile(
    r"(?:^```python\n(?P<code>.*?)^```\n|(?<=\n\n)\[[^]]+\]\((?P<file>[\w./-]+\.py)\)\n(?=\n|\Z))"
    r"(?:\n(?:It prints:\n\n)?```text\n(?P<shown>.*?)^```)?",
    re.MULTILINE | re.DOTALL,
)
COMMENTED_PRINT = re.compile(r"\s*print\(.*\)  # (.*)")
NUMBER = re.compile(r"-?\d+(?:/\d+|(?:\.(?!\.\.)\d*)?(?:e[-+]?\d+)?)")
TOKEN = re.compile(rf"\.\.\.|{NUMBER.pattern}|\w+|\S")
STATUSES = set(map(str, slr.Status))


class Snippet(NamedTuple):
    path: Path
    code: str
    shown: str | None


def snippets(page):
    text = page.read_text(encoding="utf-8")
    found = []
    for match in SNIPPET.finditer(text):
        if match["file"]:
            path = (page.parent / match["file"]).resolve()
            found.append(Snippet(path, path.read_text(encoding="utf-8"), match["shown"]))
        else:
            # Padding makes a traceback give the line of the page.
            padding = "\n" * text.count("\n", 0, match.start("code"))
            found.append(Snippet(page, padding + match["code"], match["shown"]))
    blocks = sum(snippet.path == page for snippet in found)
    assert blocks == text.count("```py"), f"{page}: only unindented `python` blocks are run"
    return found


def as_number(token):
    top, _, bottom = token.partition("/")
    return float(top) / float(bottom or 1)


def agree(printed, shown):
    """A decimal may be off by one in its last place. Any other number is read to four places."""
    if not (NUMBER.fullmatch(printed) and NUMBER.fullmatch(shown)):
        return printed == shown
    digits, _, exponent = shown.partition("e")
    places = len(digits.partition(".")[2]) or 4
    return abs(as_number(printed) - as_number(shown)) <= 1.5 * 10.0 ** (int(exponent or 0) - places)


def ends_with(printed, shown):
    tokens = TOKEN.findall(printed)
    ends = range(len(tokens) + 1)  # the places at which what is shown so far can end
    for wanted in TOKEN.findall(shown):
        if wanted == "...":
            ends = range(min(ends, default=len(tokens) + 1), len(tokens) + 1)
        else:
            ends = [i + 1 for i in ends if i < len(tokens) and agree(tokens[i], wanted)]
    return len(tokens) in ends


def mentions(printed, comment):
    """Whether the comment's numbers and statuses are printed, in that order."""
    tokens = iter(TOKEN.findall(printed))
    claims = [one for one in TOKEN.findall(comment) if NUMBER.fullmatch(one) or one in STATUSES]
    return all(any(agree(token, claim) for token in tokens) for claim in claims)


def check_page(page):
    """A page's snippets share a namespace."""
    by_line = defaultdict(str)

    def recording_print(*values, **options):
        by_line[inspect.currentframe().f_back.f_lineno] += " ".join(map(str, values)) + "\n"
        print(*values, **options)

    namespace = {"__name__": "__main__", "print": recording_print}
    for path, code, shown in snippets(page):
        by_line.clear()
        with redirect_stdout(io.StringIO()) as output:
            exec(compile(code, path, "exec"), namespace)
        printed = output.getvalue()
        assert ends_with(printed, shown or ""), f"{page} shows\n{shown}but prints\n{printed}"
        for number, line in enumerate(code.split("\n"), 1):
            if comment := COMMENTED_PRINT.match(line):
                printed = by_line[number]
                assert mentions(printed, comment[1]), f"{path}:{number} prints {printed}"
