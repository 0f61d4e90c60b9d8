"""What is kept from one solve of a Pyomo model with mutable parameters for the next."""

from __future__ import annotations

import contextlib
from typing import Any, Literal, NamedTuple
from weakref import WeakKeyDictionary

from pyomo.core import Param

from slr._model.last_solve import LastSolve
from slr._pyomo.translation import Translation

# For each such model: the ids of its variables, and its last solve's advice to any solver object.
_SWEEPS: WeakKeyDictionary[Any, tuple[list[int], LastSolve]] = WeakKeyDictionary()


class _Kept(NamedTuple):
    block: Any
    denominators: str
    translation: Translation


class Translator:
    """Keeps the translation of a model that it is given twice in a row, for as long as it holds."""

    _kept: _Kept | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Translator, ()

    def translate(self, block: Any, denominators: Literal["nonzero", "positive"]) -> Translation:
        # A refresh that is cut short must leave nothing behind.
        kept, self._kept = self._kept, None
        translation = None
        if kept is not None and kept.block is block and kept.denominators == denominators:
            # Whatever is wrong with the model, the reading with numbers words it.
            with contextlib.suppress(TypeError, ValueError, ArithmeticError):
                is_fresh = kept.translation.refresh(block)
                translation = (
                    kept.translation if is_fresh else Translation(block, denominators, True)
                )
        translation = translation or Translation(block, denominators)
        if any(parameter.mutable for parameter in block.component_objects(Param)):
            self._kept = _Kept(block, denominators, translation)
            translation.model._is_swept = True
            columns, advice = _SWEEPS.get(block, (None, None))
            if advice is not None and columns == _columns(translation):
                translation.model._last = advice
        return translation


def remember(block: Any, translation: Translation) -> None:
    """Note the advice of the solve that has just ended."""
    if translation.model._is_swept:
        _SWEEPS[block] = _columns(translation), translation.model._last


def _columns(translation: Translation) -> list[int]:
    return list(map(id, translation.variables.owners))
