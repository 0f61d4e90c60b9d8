"""Prints requirements from pyproject.toml: of each named extra, of "build" or of "slr" itself."""

import sys
from pathlib import Path

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib  # `build` brings it

SETTINGS = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
GROUPS = SETTINGS["project"]["optional-dependencies"] | {
    "build": SETTINGS["build-system"]["requires"],
    "slr": SETTINGS["project"]["dependencies"],
}


def requirements(groups):
    for group in groups:
        for line in GROUPS[group]:
            if line.startswith("slr["):
                yield from requirements(line[4:-1].split(","))
            else:
                yield line


if __name__ == "__main__":
    print(*requirements(sys.argv[1:]), sep="\n")
