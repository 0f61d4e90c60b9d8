"""Options as AMPL's clients pass them: `name=value` or `name value`."""

import re
import shlex
from collections.abc import Callable
from typing import Any, NamedTuple

from slr._arguments.options import METHODS, as_options
from slr._arguments.problem import as_choice

_SWITCHES = {"0": False, "false": False, "no": False, "true": True, "yes": True}


class _Option(NamedTuple):
    parse: Callable[[str], Any]
    meaning: str


def _switch(text: str) -> bool:
    return _SWITCHES[text.lower()] if text.lower() in _SWITCHES else int(text) != 0


_OPTIONS = {
    "denominators": _Option(str, "nonzero (default), or positive to keep them all above 0"),
    "duals": _Option(_switch, "1 (default) returns dual values where they exist; 0 does not"),
    "eps": _Option(float, "the absolute gap that counts as optimal (default 1e-6)"),
    "lp": _Option(str, "auto (default), or highs to solve every LP with HiGHS"),
    "memory_limit": _Option(float, "stop when open nodes take this many bytes"),
    "method": _Option(str, ", ".join(METHODS)),
    "node_limit": _Option(float, "stop after this many nodes"),
    "outlev": _Option(_switch, "1 shows progress; 0 (default) does not"),
    "reduction": _Option(_switch, "0 turns the method's reduction test off"),
    "rel_eps": _Option(float, "the relative gap that counts as optimal (default 0)"),
    "threads": _Option(float, "the most threads to use (default: the available cores)"),
    "time_limit": _Option(float, "stop after this many seconds"),
    "wantsol": _Option(int, "has no effect: STUB.sol is always written"),
}
_SYNONYMS = {"timelim": "time_limit", "timelimit": "time_limit", "verbose": "outlev"}


class Settings(NamedTuple):
    of_run: dict[str, Any]
    denominators: Any
    wants_duals: bool


def described_options() -> str:
    return "\n".join(f"{name:<14}{option.meaning}" for name, option in _OPTIONS.items())


def as_settings(text: str) -> Settings:
    """Where an option is given twice, the last counts."""
    values = {}
    words = iter(shlex.split(re.sub(r"\s*=\s*", " ", text)))
    for word in words:
        name = _SYNONYMS.get(word.lower(), word.lower())
        if name not in _OPTIONS:
            raise ValueError(f'"{word}" is no option; "slr -=" lists them')
        value = next(words, "")
        try:
            values[name] = _OPTIONS[name].parse(value)
        except ValueError:
            raise ValueError(f'the option {name} needs a number, not "{value}"') from None
    values.pop("wantsol", None)
    denominators = values.pop("denominators", None)
    if denominators is not None:
        as_choice("denominators", denominators, ("nonzero", "positive"))
    wants_duals, verbose = values.pop("duals", True), values.pop("outlev", False)
    as_options(**values)
    return Settings(values | {"verbose": verbose}, denominators, wants_duals)
