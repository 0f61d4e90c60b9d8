"""A model's own variables, among those of a scope that it shares with its shallow copies.

Copies share a scope so that the same expressions serve in each. A variable that one of them makes
afterwards is no part of the others.
"""

from __future__ import annotations

import bisect
import copy
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from slr._model.form import BLOCK, Block, Form
from slr._model.indices import Indices, spans, starts_of
from slr._model.printing import quoted
from slr._model.scope import _SHALLOW, Group, Scope


def columns_of(groups: list[Group]) -> Indices:
    firsts = np.array([group.first for group in groups], np.int64)
    return spans(firsts, np.array([group.lower.size for group in groups], np.int64))


def require_own(scope: Scope, groups: list[Group], forms: Sequence[Form]) -> None:
    operands = [form for block in _blocks_of(forms).values() for form in block.operands]
    for form in *forms, *operands:
        used, at = form.pruned().columns, 0
        while at < used.size and used[at] < BLOCK:
            k = bisect.bisect_right(groups, used[at], key=lambda group: group.first) - 1
            end = groups[k].first + groups[k].lower.size if k >= 0 else 0
            if used[at] >= end:
                name = quoted(scope, Form.of_columns(int(used[at]), 1))
                raise ValueError(f"{name} belongs to another copy of the model")
            at = int(used.searchsorted(end))


def separated(scope: Scope, groups: list[Group], forms: Sequence[Form]) -> tuple[Scope, list[Form]]:
    """A scope with only these variables, numbered from 0, and the forms over it."""
    own, columns, blocks = copy.copy(scope), columns_of(groups), _blocks_of(forms)
    *firsts, own.size = starts_of(np.array([g.lower.size for g in groups], np.int64)).tolist()
    moves = list(zip(groups, firsts, strict=True))
    own.groups, own._names = [replace(group, first=first) for group, first in moves], []
    own.labels = {first: scope.labels[g.first] for g, first in moves if g.first in scope.labels}

    def moved(form: Form) -> Form:
        form = form.pruned()
        variables, terms = np.split(form.columns, [form.columns.searchsorted(BLOCK)])
        used = np.concatenate([columns.searchsorted(variables), terms])
        return replace(form, columns=used, blocks={k: blocks[k] for k in form.blocks})

    own._deep.clear()
    for number, block in sorted(blocks.items(), key=lambda item: item[1].depth):
        blocks[number] = replace(block, operands=tuple(map(moved, block.operands)))
        if blocks[number].depth > _SHALLOW:
            own._deep[number] = blocks[number]
    return own, list(map(moved, forms))


def _blocks_of(forms: Sequence[Form]) -> dict[int, Block]:
    """At any depth."""
    blocks: dict[int, Block] = {}
    pending = list(forms)
    while pending:
        for number, block in pending.pop().blocks.items():
            if number not in blocks:
                blocks[number] = block
                pending += block.operands
    return blocks
