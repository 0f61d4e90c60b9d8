"""The model: variables, constraints and an objective."""

from __future__ import annotations

import contextlib
import copy
import dataclasses
import reprlib
import time
from collections.abc import Callable, Collection, Iterable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from slr._arguments.arrays import as_vector
from slr._arguments.options import as_options, as_path
from slr._arguments.problem import as_choice, as_sense
from slr._explain import Restriction, find_conflict
from slr._model.arguments import as_count, as_objective, by_parts, check_name, flattened
from slr._model.array_comparisons import reclaimed
from slr._model.axes import axes_of, conformed
from slr._model.compiler import compile_problem
from slr._model.complex_expression import ComplexExpression
from slr._model.constants import as_constant
from slr._model.constraint import Constraint
from slr._model.deadline import OutOfTimeError, limited_to
from slr._model.declarations import as_ranges, as_shape, spread, warn_of_pair
from slr._model.explanations import ModelSolution, conflict_names, members_of, unknown_name
from slr._model.expression import Expression, as_expression
from slr._model.form import Form
from slr._model.frontier import Frontier, Goal, Sweep
from slr._model.indices import Indices
from slr._model.labelled import labelled
from slr._model.last_solve import LastSolve
from slr._model.names import ConstraintNames
from slr._model.orders import note_entrywise
from slr._model.ownership import columns_of, require_own, separated
from slr._model.parameter import Parameter
from slr._model.parametric import (
    Call,
    Parametric,
    Setting,
    at_setting,
    check_measured,
    deferred,
    holds_parameter,
)
from slr._model.phases import FreePhases, is_worth_fixing
from slr._model.printing import variable_lines
from slr._model.ranking import Ranking
from slr._model.region import Region
from slr._model.scope import Group, Labels, Scope
from slr._model.series import Search, Series
from slr._model.sides import check_sides
from slr._model.subproblems import Subproblems
from slr._model.terms import Terms
from slr._model.values import ModelResult, value_at
from slr._problem import Problem, Vector
from slr._result.progress import Callback
from slr._result.result import Progress, Result, Stats, Status
from slr._solver import Solver

if TYPE_CHECKING:
    from concurrent.futures import Executor

_MOST_PRINTED_CONSTRAINTS = 30
_Start: TypeAlias = ArrayLike | Mapping[Expression, ArrayLike] | None
# After any other end of a search without rewriting, the usual search decides.
_FINAL = Status.OPTIMAL, Status.TIME_LIMIT, Status.INTERRUPTED
_PUSHES = {"<=": (-1,), ">=": (1,), "==": (-1, 1)}


class Model:
    """A problem written as formulas.

    >>> m = Model()
    >>> x = m.variables(2, lb=0)
    >>> m.add(x.sum() == 6, x <= [4, 9])
    >>> m.minimize((x / ([4, 9] - x)).sum())
    >>> m.solve().value(x).round(2)
    array([1.2, 4.8])

    Parameters
    ----------
    denominators
        As for `Solver`: "positive" restricts the problem to where every denominator is positive.
    """

    _setting: Setting | None = None  # the values that `_fixed` has put in place of the parameters
    _last = LastSolve()
    _is_swept = False  # if so, a solve takes the advice of the last

    def __init__(self, *, denominators: Literal["nonzero", "positive"] = "nonzero") -> None:
        self._denominators: Literal["nonzero", "positive"] = as_choice(
            "denominators", denominators, ("nonzero", "positive")
        )
        self._scope = Scope()
        self._groups: list[Group] = []  # the scope also has those that copies have made
        self._ranges: dict[int, Parametric] = {}  # of the groups whose bounds have parameters
        # These and the objective may be `Parametric`, except in what `_fixed` returns.
        self._constraints: list[tuple[Constraint, str | None]] = []
        self._given_names: dict[int, str] = {}  # of the constraints that `add` numbered
        self._sense: Literal["min", "max"] = "min"
        self._objective: Expression = as_expression(0, self._scope)
        self._terms = Terms.of_objective(self._scope, self._objective._form)
        self._labels: dict[str, Labels] = {}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_labels": {}, "_given_names": {}, "_ranges": {}} | state)
        if "_groups" not in state:
            self._groups = self._scope.groups.copy()

    def __copy__(self) -> Model:
        """A model of its own, in which the expressions and parameters made so far also serve."""
        twin = type(self).__new__(type(self))
        vars(twin).update(vars(self))
        for name in "_groups", "_ranges", "_constraints", "_given_names", "_labels":
            setattr(twin, name, getattr(self, name).copy())
        return twin

    def variable(
        self,
        lb: float | None = None,
        ub: float | None = None,
        *,
        integer: bool = False,
        complex: bool = False,
        name: str | None = None,
    ) -> Any:
        """One variable, which is free unless bounded."""
        return self.variables((), lb, ub, integer=integer, complex=complex, name=name)

    def variables(
        self,
        shape: int | Collection[Any],
        lb: ArrayLike | None = None,
        ub: ArrayLike | None = None,
        *,
        integer: ArrayLike = False,
        complex: bool = False,
        name: str | None = None,
    ) -> Any:
        """An array of variables. `lb`, `ub` and `integer` are one for all, or one for each.

        A pandas Index, or a pair of them, in place of `shape` gives variables that align by label.
        A `complex` array is two real ones: all the real parts, and then all the imaginary parts.
        """
        shape, axes = as_shape(shape)
        check_name(name)
        if holds_parameter(integer):
            raise TypeError("integer cannot depend on a parameter")
        given = lb, ub
        lb, ub = at_setting(given)
        met = [axes] if axes else list(map(axes_of, (lb, ub, integer)))
        lower, upper = as_ranges(lb, ub, shape, axes)
        if axes:
            integer = conformed(integer, axes, "integer")
        flags = spread("integer", as_constant(integer, "integer"), shape)
        if ((flags != 0) & (flags != 1)).any():
            raise ValueError(f"integer must be True or False, not {reprlib.repr(integer)}")
        if not isinstance(complex, bool | np.bool_):
            raise TypeError(f"complex must be True or False, not {reprlib.repr(complex)}")
        warn_of_pair(lb, ub, lower)

        def made(name: str | None, is_imaginary: bool = False) -> Expression:
            group = Group(
                self._scope.size, shape, name, lower, upper, flags == 1, is_imaginary, axes
            )
            self._groups.append(group)
            x = Expression(self._scope, self._scope.add_variables(group), shape)
            for labels in met:
                note_entrywise(x, labels)
            return x

        if not complex:
            if holds_parameter(given) and lower.size:
                ranges = Call(as_ranges, (*given, shape, axes), {})
                self._require_scope(ranges)
                self._ranges[self._scope.size] = ranges
            return labelled(made(name), axes)
        if flags.any() or holds_parameter(given) or np.isfinite([lower, upper]).any():
            raise ValueError(
                "complex variables take no lb, ub or integer: constrain z.real, z.imag or abs(z), "
                "or write z = x + 1j * y with real variables"
            )
        parts = made(name and f"{name}.real"), made(name and f"{name}.imag", True)
        return labelled(ComplexExpression(*parts), axes)

    def parameter(self, value: Any, *, name: str | None = None) -> Any:
        """Numbers that stand wherever a constant can, and whose `.value` can be set between solves.

        It holds a number, an array, a sparse matrix, a Series or a frame. It fixes the shape and
        the labels.
        """
        check_name(name)
        parameter = Parameter(self._scope, value, name)
        self._is_swept = True
        return parameter

    def add(self, *constraints: Constraint | Iterable[Constraint], name: str | None = None) -> None:
        """Add constraints, or iterables of them. Messages, marginals and conflicts use `name`."""
        flat = list(flattened(reclaimed(constraints, Constraint._joined)))
        check_name(name)
        for constraint in flat:
            present = at_setting(constraint)
            self._require_scope(constraint)
            self._require_scope(present)
            self._check(present)
        for k, constraint in enumerate(flat):
            label = name
            if name and len(flat) > 1:
                label, self._given_names[len(self._constraints)] = f"{name}[{k}]", name
            self._constraints.append((constraint, label))

    def remove(self, name: str) -> None:
        """Drop every constraint that was added with this name.

        Raises
        ------
        KeyError
            No constraint has this name.
        """
        if not isinstance(name, str):
            raise TypeError(f"name must be a constraint's name, not a {type(name).__name__}")
        given, names = self._given_names, [label for _, label in self._constraints]
        kept = [k for k, label in enumerate(names) if name not in (label, given.get(k))]
        if len(kept) == len(names):
            raise unknown_name("the model", name, [given.get(k, names[k]) for k in kept])
        self._constraints = [self._constraints[k] for k in kept]
        self._given_names = {new: given[k] for new, k in enumerate(kept) if k in given}
        self._is_swept = True

    def minimize(self, objective: Expression | float) -> None:
        """Set the objective, a scalar, in place of any other."""
        self._set_objective("min", objective)

    def maximize(self, objective: Expression | float) -> None:
        """As `minimize`, in the other sense."""
        self._set_objective("max", objective)

    def solve(
        self,
        eps: float = 1e-6,
        *,
        x0: _Start = None,
        rel_eps: float = 0.0,
        time_limit: float | None = None,
        node_limit: int | None = None,
        memory_limit: int | None = None,
        threads: int | None = None,
        method: str = "auto",
        lp: Literal["auto", "highs"] = "auto",
        reduction: bool = True,
        callback: Callback | None = None,
        verbose: bool = False,
        executor: Executor | None = None,
        checkpoint: str | PathLike[str] | None = None,
        certificate: str | PathLike[str] | None = None,
        **options: Any,
    ) -> ModelResult:
        """Solve the model. It takes every option of `Solver.run`, and times include compiling.

        `x0` gives all the variables in the order that they were made, or maps variables to values.
        Without it, a model that has parameters or has had `remove` starts from its last point.
        """
        began = time.perf_counter()
        options |= {"rel_eps": rel_eps, "time_limit": time_limit, "node_limit": node_limit}
        options |= {"memory_limit": memory_limit, "threads": threads, "method": method, "lp": lp}
        options |= {"reduction": reduction, "callback": callback, "verbose": verbose}
        options |= {"executor": executor, "checkpoint": checkpoint, "certificate": certificate}
        result = None
        if self._is_swept and (nodes := self._last.nodes_for_boxes(options)):
            with contextlib.suppress(ValueError):
                result = self._solved(began, eps, x0, options | {"node_limit": nodes}, False)
        if result is None or result.status not in _FINAL:
            result = self._solved(began, eps, x0, options, True)
        self._last = self._last.after(result)
        return result

    if solve.__doc__ and Solver.run.__doc__:  # python -OO has none
        solve.__doc__ = solve.__doc__.rstrip() + "\n" + Solver.run.__doc__.partition("\n")[2]

    def solutions(
        self, k: int, eps: float = 1e-6, *, x0: _Start = None, **options: Any
    ) -> list[ModelResult]:
        """The `k` best assignments of the integers, best first, or all if there are fewer.

        Each result has the best continuous variables for its assignment, and a `bound` on all
        assignments that are not listed before it. The options are those of `solve`, and
        `time_limit` is for the whole call. If a limit cuts the list short, its last result has that
        status, and the best point known of the other assignments, if any.
        """
        began = time.perf_counter()
        k, series = as_count("k", k, 1), Series(eps, options)
        try:
            solver, start, finish = self._prepared(x0, options.get("time_limit"))
        except OutOfTimeError:
            return [self._own(_unsearched(self._sense, began, eps, options))]
        return Ranking(solver, finish, series).best(k, start)

    def frontier(
        self,
        first: Expression,
        second: Expression,
        points: int = 20,
        *,
        sense: str | tuple[str, str] = "min",
        eps: float = 1e-6,
        **options: Any,
    ) -> Frontier:
        """The trade-off between two objectives, as a sequence of at most `points` results.

        `sense` is "min" or "max" for both, or a pair. The model's own objective plays no part.
        Each result proves that no point at least as good in `second` beats its `bound` in `first`.
        The options are those of `solve`, and `time_limit` is for the whole call. If the model is
        infeasible or an objective unbounded, there are no results, and `status` says so.
        """
        senses = tuple(sense) if isinstance(sense, tuple | list) else (sense, sense)
        if len(senses) != 2:
            raise ValueError(f"sense must be one word or a pair, not {reprlib.repr(sense)}")
        goals = self._goal("first", first, senses[0]), self._goal("second", second, senses[1])
        count = as_count("points", points, 2)
        return Sweep(self._search_for, *goals, Series(eps, options)).frontier(count)

    def conflict(self, time_limit: float | None = None) -> list[str]:
        """The names of a minimal set of constraints that cannot hold together, or [] if all can.

        Entries of arrays are named one by one, and a constraint without a name is given as text.
        The variables' own bounds and integrality always hold. Otherwise as `Solver.conflict`.
        """
        deadline = time.perf_counter() + as_options(time_limit=time_limit).time_limit
        model = self._fixed()._alone()
        region, names = model._region(makes_bounds=False), model._names()
        members = members_of(region, names)
        restrict = Subproblems(model._scope, region, model._terms, model._denominators)
        conflict = find_conflict(restrict, members, deadline)
        constraints = [constraint for constraint, _ in model._constraints]
        return conflict_names(model._scope, conflict, members, constraints, names)

    def solver(self) -> Solver:
        """The model as it now stands, as a `Solver`."""
        model = self._frozen()
        solver, _, _ = model._alone()._compiled()
        solver._source = model
        return solver

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model to a file, as `Solver.save` does. A nonlinear one needs .nl."""
        self.solver().save(path)

    def value(self, expression: Any, x: ArrayLike) -> Any:
        """An expression at any point `x`, such as that of a result from `solver()`."""
        columns = self._columns()
        x = self._in_order("x", x)
        point = as_vector("x", x, self._scope.size if columns is None else columns.size, "variable")
        where = self._scope.identity, self._scope.forks, columns
        return value_at(expression, point, *where, self._scope.setting())

    def _solved(
        self, began: float, eps: float, x0: _Start, options: dict[str, Any], rewrites: bool
    ) -> ModelResult:
        spent = time.perf_counter() - began
        try:
            solver, start, finish = self._prepared(x0, options["time_limit"], rewrites, spent)
        except OutOfTimeError:
            return self._own(_unsearched(self._sense, began, eps, options))
        solver._compile_seconds = time.perf_counter() - began
        if self._is_swept:
            solver._bases = self._last.bases or {}
        found = solver.run(eps, x0=start, **options)
        self._last = self._last.with_bases(solver._bases, found)
        return finish(found, eps)

    def _prepared(
        self, x0: _Start, time_limit: object, rewrites: bool = True, spent: float = 0.0
    ) -> tuple[Solver, ArrayLike | None, Callable[[Result, float], ModelResult]]:
        """A solver, its starting point, and what turns its result at some eps into the model's."""
        seconds = np.inf if time_limit is None else as_options(time_limit=time_limit).time_limit
        with limited_to(seconds - spent):
            fixed = self._fixed()
            x0 = at_setting(x0)
            start = self._start(x0) if isinstance(x0, Mapping) else self._in_order("x0", x0)
            model = fixed._alone()
            solver, region, names = model._compiled(rewrites)
            if start is None and self._is_swept:
                start = self._last.start(region.lower, region.upper)
            problem = solver._problem
            if phases := model._free_phases(problem):
                solver._problem = phases.fixed(problem)
                if start is not None:
                    start = phases.turned(as_vector("x0", start, model._scope.size, "variable"))

        def finish(found: Result, eps: float) -> ModelResult:
            result = fixed._own(found)
            if found.x is not None:
                solution = ModelSolution(problem, found.x, eps, region, names, model._given_names)
                result._explain_by(solution)
            return result

        return solver, start, finish

    def _goal(self, name: str, objective: Any, sense: object) -> Goal:
        """An argument of `frontier`, checked as any objective is."""
        twin, checked = copy.copy(self), as_sense(sense)
        try:
            twin._set_objective(checked, objective)
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(f"{name} cannot be an objective: {error}") from None
        return Goal(name, twin._objective, checked)

    def _search_for(self, goal: Goal, constraints: list[Constraint]) -> Search:
        """The `solve` of a copy that has this objective, and these constraints too."""
        twin = copy.copy(self)
        twin._set_objective(goal.sense, goal.expression)
        twin.add(constraints)
        return twin.solve

    def _own(self, result: Result) -> ModelResult:
        return ModelResult(
            **vars(result),
            _model_identity=self._scope.identity,
            _columns=self._columns(),
            _forks=self._scope.forks,
            _setting=self._setting,
        )

    def _fixed(self) -> Model:
        """The same model, with the parameters' present values as constants."""
        if not self._scope.parameters:
            return self
        model = copy.copy(self)
        model._setting, model._ranges = self._scope.setting(), {}
        check_measured(self._scope)
        written = [constraint for constraint, _ in self._constraints]
        objective, constraints = at_setting([self._objective, written])
        scope, model._groups = self._with_present_bounds()
        model._scope = scope
        for k, (constraint, (_, name)) in enumerate(
            zip(constraints, self._constraints, strict=True)
        ):
            model._check(constraint)
            model._constraints[k] = dataclasses.replace(constraint, _scope=scope), name
        model._set_objective(self._sense, Expression(scope, objective._form, ()))
        return model

    def _with_present_bounds(self) -> tuple[Scope, list[Group]]:
        """A scope without parameters, and the model's own groups in it."""
        ranges, own = at_setting(self._ranges), {group: group for group in self._groups}
        for group in self._groups:
            if group.first in ranges and group.lower.size:
                lower, upper = ranges[group.first]
                own[group] = dataclasses.replace(group, lower=lower, upper=upper)
        groups = [own.get(group, group) for group in self._scope.groups]
        return self._scope.without_parameters(groups), list(own.values())

    def _frozen(self) -> Model:
        """A copy that no later change to this model or its parameters reaches."""
        return copy.copy(self._fixed())

    @property
    def _is_alone(self) -> bool:
        """Whether no copy has made a variable that it lacks."""
        return len(self._groups) == len(self._scope.groups)

    def _columns(self) -> Indices | None:
        """Those of its own variables, or None if it has all that the scope has."""
        return None if self._is_alone else columns_of(self._groups)

    def _require_scope(self, part: Constraint | Parametric) -> None:
        if part._scope is not self._scope:
            is_twin = part._scope.identity == self._scope.identity
            hint = ": copy a model with its variables, as in deepcopy((m, x))" * is_twin
            raise ValueError(f"`{part}` belongs to another model{hint}")

    def _check(self, constraint: Constraint) -> None:
        self._require_own(constraint._left, constraint._right)
        if self._scope.has_declared:
            form, _ = constraint._rows()
            for i in range(form.size if form.has("declared", "ratio") else 0):
                for push in _PUSHES[constraint._relation]:
                    self._check_sides(Terms.of_rows(form.row(i))[0], push)

    def _require_own(self, *forms: Form) -> None:
        if not self._is_alone:
            require_own(self._scope, self._groups, forms)

    def _alone(self) -> Model:
        """The same model, in a scope without the variables of its copies."""
        if self._is_alone:
            return self
        forms = [side for one, _ in self._constraints for side in (one._left, one._right)]
        scope, (goal, *sides) = separated(
            self._scope, self._groups, [self._objective._form, *forms]
        )
        model = copy.copy(self)
        model._scope, model._groups = scope, scope.groups
        model._objective, model._terms = (
            Expression(scope, goal, ()),
            Terms.of_objective(scope, goal),
        )
        model._constraints = [
            (dataclasses.replace(one, _scope=scope, _left=left, _right=right), name)
            for (one, name), left, right in zip(
                self._constraints, sides[::2], sides[1::2], strict=True
            )
        ]
        return model

    def _compiled(self, rewrites: bool = True) -> tuple[Solver, Region, ConstraintNames]:
        region, names = self._region(makes_bounds=True), self._names()
        parts = compile_problem(
            self._scope, self._sense, self._terms, region, names, self._denominators, rewrites
        )
        return Solver._from_problem(*parts), region, names

    def _free_phases(self, problem: Problem) -> FreePhases | None:
        """If it has complex variables, and fixing their phases would pay."""
        if not (any(group.is_imaginary for group in self._groups) and is_worth_fixing(problem)):
            return None
        sides = [side for one, _ in self._constraints for side in (one._left, one._right)]
        return FreePhases(self._scope, [self._objective._form, *sides])

    def _region(self, makes_bounds: bool) -> Region:
        if self._scope.size == 0:
            raise ValueError("the model has no variables: make some with variables() or variable()")
        return Region(
            self._scope, [constraint for constraint, _ in self._constraints], makes_bounds
        )

    def _names(self) -> ConstraintNames:
        return ConstraintNames.of(self._constraints, self._labels)

    def _restriction(self) -> Restriction:
        """To some of the rows and constraints of `solver()`."""
        model = self._alone()
        region = model._region(makes_bounds=True)
        return Subproblems(model._scope, region, model._terms, model._denominators)

    def _label(self, whole: Expression | str, labels: Labels) -> None:
        """Name the entries of what `variables` returned, or of the constraint with this name."""
        if isinstance(whole, str):
            self._labels[whole] = labels
        elif whole.size:
            self._scope.labels[int(whole._form.columns[0])] = labels

    def _set_objective(self, sense: Literal["min", "max"], objective: Any) -> None:
        if holds_parameter(objective):
            objective = deferred(as_objective, objective, self._scope)
            self._require_scope(objective)
        else:
            objective = as_objective(objective, self._scope)
        form = at_setting(objective)._form
        self._require_own(form)
        terms = Terms.of_objective(self._scope, form)
        self._check_sides(terms, 1 if sense == "max" else -1)
        self._sense, self._objective, self._terms = sense, objective, terms

    def _check_sides(self, terms: Terms, push: int) -> None:
        scope = self._scope
        if self._ranges and scope.has_declared:
            scope.setting()
            scope, _ = self._with_present_bounds()
        check_sides(scope, terms, push, self._denominators == "positive")

    def _in_order(self, name: str, point: Any) -> Any:
        """Values for all the variables, which may have the labels of a model's only array."""
        if not axes_of(point) or not any(group.axes for group in self._groups):
            return point
        if len(self._groups) > 1:
            raise TypeError(
                f"the labels of {name} do not say which variables they are for: pass an array, or "
                "for x0 a dictionary {variables: values}"
            )
        return np.ravel(conformed(point, self._groups[0].axes, name))

    def _start(self, values: Mapping[Any, Any]) -> Vector:
        """Variables that are left out start as near 0 as their bounds allow."""
        point = np.clip(np.zeros(self._scope.size), *self._fixed()._scope.bounds())
        for key, value in by_parts(values):
            variables = as_expression(key, self._scope)
            form = variables._form
            rows, columns, coefficients = form.entries()
            is_plain = not (form.blocks or form.constant.any()) and (coefficients == 1).all()
            if not (is_plain and np.array_equal(rows, np.arange(form.size))):
                raise ValueError(f"the keys of x0 must be variables, not `{variables}`")
            self._require_own(form)
            name = f"x0 for `{variables}`"
            point[columns] = spread(name, as_constant(value, name), variables.shape)
        own = self._columns()
        return point if own is None else point[own]

    def __repr__(self) -> str:
        if self._scope.parameters or not self._is_alone:
            return repr(self._fixed()._alone())
        lines = []
        for constraint, name in self._constraints[:_MOST_PRINTED_CONSTRAINTS]:
            lines += [f"{name}: {line}" if name else line for line in constraint._lines()]
        if len(self._constraints) > _MOST_PRINTED_CONSTRAINTS:
            lines.append(f"... ({len(self._constraints):,} constraints in all)")
        if self._denominators == "positive":
            lines.append("every denominator > 0")
        sections = {
            f"{self._sense}imize": [repr(self._objective)],
            "subject to": lines,
            "over": variable_lines(self._scope),
        }
        return "\n".join(
            "\n  ".join([title, *section]) for title, section in sections.items() if section
        )


def _unsearched(sense: str, began: float, eps: float, options: dict[str, Any]) -> Result:
    """When time ran out in compiling. An empty run checks the options and names the stats."""
    silent = {"x0": None, "callback": None, "verbose": False, "executor": None, "method": "auto"}
    silent |= dict.fromkeys(options.keys() & {"checkpoint", "certificate"})
    empty = Solver(None, None, [[0]], [0], [[0]], [1], bounds=(0, 0)).run(eps, **options | silent)
    worst, seconds = np.inf if sense == "min" else -np.inf, time.perf_counter() - began
    if options.get("certificate") is not None:
        from slr._proof.writing import write

        write(as_path("certificate", options["certificate"]), sense, None, -worst, b"")
    return Result(
        status=Status.TIME_LIMIT,
        success=False,
        message="The time limit was reached while the model was being compiled.",
        x=None,
        fun=worst,
        bound=-worst,
        gap=np.inf,
        ratios=None,
        nodes=0,
        lp_solves=0,
        time=seconds,
        history=[Progress(seconds, 0, worst, -worst)],
        stats=Stats(dict.fromkeys(empty.stats.counts, 0), dict.fromkeys(empty.stats.seconds, 0.0)),
    )
