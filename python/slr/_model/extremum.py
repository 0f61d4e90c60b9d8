"""Stored pickles hold the largest or smallest entry of an expression as an `Extremum`."""

from typing import Any

from slr._model.expression import Expression


class Extremum(Expression):
    __slots__ = ()

    def __setstate__(self, state: dict[str, Any]) -> None:
        whole = state["_entries"]._reduced(state["_kind"]) + state["_offset"]
        super().__init__(whole._scope, whole._form, ())
