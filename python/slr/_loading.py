"""`slr.load`, which stands above both the file formats and what it makes of them."""

import os
from typing import Any

from slr import _files
from slr._solver import Solver


def load(path: str | os.PathLike[str], **arguments: Any) -> Solver:
    """Read a problem from a .json, .npz or .mat file, or its region from an .mps or .lp file.

    `arguments` are keywords of `Solver`, or `region` or `variables`, that add to the file's or
    replace them. An .mps or .lp file holds no ratios, so give `C`, `d`, `E` and `f` with it.

    A file that cannot be opened raises OSError. One that is broken or beyond the size limits raises
    ValueError, naming the file and the place.
    """
    return _files.load(path, arguments, Solver)
