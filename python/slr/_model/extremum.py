"""Where stored pickles look for `Extremum`."""

from slr._model.expression import Extremum

__all__ = ["Extremum"]
