"""`slr.load`, which stands above both the file formats and what it makes of them."""

import os
import warnings
from typing import Any

from slr import _files
from slr._files import keywords, packing
from slr._solver import Solver


def load(path: str | os.PathLike[str], **arguments: Any) -> Solver:
    """Read a problem from a .json, .npz, .mat or .nl file, or its region from an .mps or .lp file.

    Any of them may be compressed, as .gz. `arguments` are keywords of `Solver`, or `region` or
    `variables`, that add to the file's or replace them. An .mps or .lp file holds no ratios, so
    give `C`, `d`, `E` and `f` with it. An .nl file takes only `sense` and `denominators`.

    A file that cannot be opened raises OSError. One that is broken or beyond the size limits raises
    ValueError, naming the file and the place.
    """
    path = _files.as_path(path)
    for name in arguments.keys() - keywords.KNOWN:
        raise TypeError(f"load() got an unexpected keyword argument {name!r}")
    with _files.named_in_errors(path):
        if packing.ending(path) != ".nl":
            return _files.load(path, arguments, Solver)
        from slr._files.nl import reader
        from slr._loading.nl_model import NlModel

        for name in arguments.keys() - {"sense", "denominators"}:
            raise ValueError(f"an .nl file holds a whole model, so {name} cannot be given with it")
        content = reader.read(path)
        for remark in content.remarks:
            warnings.warn(f"{path}: {remark}", stacklevel=2)
        return NlModel(content, **arguments).solver()
