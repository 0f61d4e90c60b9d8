"""Checks the built manual in the given folder: it loads nothing from other hosts, and each of its
own links leads to a file and an anchor that exist."""

import re
import sys
from collections.abc import Iterator
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

REMOTE_STYLE = re.compile(r"""(?:url\(|@import)\s*["']?((?:https?:)?//[^"')]*)""")


class Page(HTMLParser):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors = {"", "top"}
        self.addresses: list[tuple[str, str]] = []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        for name, value in attrs:
            if value and name == "id":
                self.anchors.add(value)
            elif value and name in ("href", "src", "srcset", "data"):
                self.addresses.append((tag, value))


def faults(site: Path) -> Iterator[str]:
    pages = {path: Page(path) for path in sorted(site.rglob("*.html"))}
    for path, page in pages.items():
        for tag, address in page.addresses:
            parts = urlsplit(address)
            target = (path.parent / unquote(parts.path)).resolve() if parts.path else path
            if parts.netloc:
                if tag != "a":
                    yield f"{path} loads {address}"
            elif not (target.is_relative_to(site) and target.is_file()):
                yield f"{path} links to {address}, which is not in the site"
            elif target in pages and unquote(parts.fragment) not in pages[target].anchors:
                yield f"{path} links to {address}, which has no such anchor"
    for path in [*pages, *site.rglob("*.css")]:
        for address in REMOTE_STYLE.findall(path.read_text("utf-8")):
            yield f"{path} loads {address}"


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]).resolve())) or None)
