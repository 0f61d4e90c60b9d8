"""The model: variables, constraints and an objective."""

from __future__ import annotations

import copy
import dataclasses
import numbers
import reprlib
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from slr._arguments.arrays import as_limits, as_vector
from slr._arguments.options import as_options
from slr._arguments.problem import as_choice, as_sense
from slr._explain import Restriction, find_conflict
from slr._model.array_comparisons import reclaimed
from slr._model.axes import axes_of, conformed
from slr._model.compiler import compile_problem
from slr._model.complex_expression import ComplexExpression, as_complex
from slr._model.constants import as_constant, as_numbers, is_complex
from slr._model.constraint import Constraint
from slr._model.deadline import OutOfTimeError, limited_to
from slr._model.declarations import as_shape, spread, warn_of_pair
from slr._model.explanations import ModelSolution, conflict_names, members_of
from slr._model.expression import Expression, as_expression
from slr._model.form import Form
from slr._model.frontier import Frontier, Goal, Sweep
from slr._model.indices import Indices
from slr._model.labelled import LabelledExpression, labelled
from slr._model.names import ConstraintNames
from slr._model.orders import note_entrywise
from slr._model.ownership import columns_of, require_own, separated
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
_FORMULAS = Expression | ComplexExpression | LabelledExpression
_Start: TypeAlias = ArrayLike | Mapping[Expression, ArrayLike] | None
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

    def __init__(self, *, denominators: Literal["nonzero", "positive"] = "nonzero") -> None:
        self._denominators: Literal["nonzero", "positive"] = as_choice(
            "denominators", denominators, ("nonzero", "positive")
        )
        self._scope = Scope()
        self._groups: list[Group] = []  # the scope also has those that copies have made
        self._constraints: list[tuple[Constraint, str | None]] = []
        self._given_names: dict[int, str] = {}  # of the constraints that `add` numbered
        self._sense: Literal["min", "max"] = "min"
        self._objective: Expression = as_expression(0, self._scope)
        self._terms = Terms.of_objective(self._scope, self._objective._form)
        self._labels: dict[str, Labels] = {}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_labels": {}, "_given_names": {}} | state)
        if "_groups" not in state:
            self._groups = self._scope.groups.copy()

    def __copy__(self) -> Model:
        """A model of its own, in which the expressions made so far also serve."""
        twin = type(self).__new__(type(self))
        vars(twin).update(vars(self))
        for name in "_groups", "_constraints", "_given_names", "_labels":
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
        _check_name(name)
        met = [axes] if axes else list(map(axes_of, (lb, ub, integer)))
        if axes:
            lb, ub = conformed(lb, axes, "lb"), conformed(ub, axes, "ub")
            integer = conformed(integer, axes, "integer")
        lower = spread("lb", as_limits("lb", lb, -np.inf), shape)
        upper = spread("ub", as_limits("ub", ub, np.inf), shape)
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
            return labelled(made(name), axes)
        if flags.any() or np.isfinite([lower, upper]).any():
            raise ValueError(
                "complex variables take no lb, ub or integer: constrain z.real, z.imag or abs(z), "
                "or write z = x + 1j * y with real variables"
            )
        parts = made(name and f"{name}.real"), made(name and f"{name}.imag", True)
        return labelled(ComplexExpression(*parts), axes)

    def add(self, *constraints: Constraint | Iterable[Constraint], name: str | None = None) -> None:
        """Add constraints, or iterables of them. Messages, marginals and conflicts use `name`."""
        flat = list(_flattened(reclaimed(constraints)))
        _check_name(name)
        for constraint in flat:
            if constraint._scope is not self._scope:
                is_twin = constraint._scope.identity == self._scope.identity
                hint = ": copy a model with its variables, as in deepcopy((m, x))" * is_twin
                raise ValueError(f"`{constraint}` belongs to another model{hint}")
            self._require_own(constraint._left, constraint._right)
            if self._scope.has_declared:
                form, _ = constraint._rows()
                for i in range(form.size if form.has("declared", "ratio") else 0):
                    for push in _PUSHES[constraint._relation]:
                        self._check_sides(Terms.of_rows(form.row(i))[0], push)
        for k, constraint in enumerate(flat):
            label = name
            if name and len(flat) > 1:
                label, self._given_names[len(self._constraints)] = f"{name}[{k}]", name
            self._constraints.append((constraint, label))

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
        **options: Any,
    ) -> ModelResult:
        """Solve the model. It takes every option of `Solver.run`, and times include compiling.

        `x0` gives all the variables in the order that they were made, or maps variables to values.
        """
        began = time.perf_counter()
        options |= {"rel_eps": rel_eps, "time_limit": time_limit, "node_limit": node_limit}
        options |= {"memory_limit": memory_limit, "threads": threads, "method": method, "lp": lp}
        options |= {"reduction": reduction, "callback": callback, "verbose": verbose}
        options |= {"executor": executor}
        try:
            solver, start, finish = self._prepared(x0, time_limit)
        except OutOfTimeError:
            return self._own(_unsearched(self._sense, began, eps, options))
        solver._compile_seconds = time.perf_counter() - began
        return finish(solver.run(eps, x0=start, **options), eps)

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
        k, series = _as_count("k", k, 1), Series(eps, options)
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
        count = _as_count("points", points, 2)
        return Sweep(self._search_for, *goals, Series(eps, options)).frontier(count)

    def conflict(self, time_limit: float | None = None) -> list[str]:
        """The names of a minimal set of constraints that cannot hold together, or [] if all can.

        Entries of arrays are named one by one, and a constraint without a name is given as text.
        The variables' own bounds and integrality always hold. Otherwise as `Solver.conflict`.
        """
        deadline = time.perf_counter() + as_options(time_limit=time_limit).time_limit
        model = self._alone()
        region, names = model._region(makes_bounds=False), model._names()
        members = members_of(region, names)
        restrict = Subproblems(model._scope, region, model._terms, model._denominators)
        conflict = find_conflict(restrict, members, deadline)
        constraints = [constraint for constraint, _ in model._constraints]
        return conflict_names(model._scope, conflict, members, constraints, names)

    def solver(self) -> Solver:
        """The model as it now stands, for `slr.solve_many` or `Solver.plot`."""
        solver, _, _ = self._alone()._compiled()
        solver._source = copy.copy(self)
        return solver

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model to a file, as `Solver.save` does. A nonlinear one needs .nl."""
        self.solver().save(path)

    def value(self, expression: Any, x: ArrayLike) -> Any:
        """An expression at any point `x`, such as that of a result from `solver()`."""
        columns = self._columns()
        x = self._in_order("x", x)
        point = as_vector("x", x, self._scope.size if columns is None else columns.size, "variable")
        return value_at(expression, point, self._scope.identity, self._scope.forks, columns)

    def _prepared(
        self, x0: _Start, time_limit: object
    ) -> tuple[Solver, ArrayLike | None, Callable[[Result, float], ModelResult]]:
        """A solver, its starting point, and what turns its result at some eps into the model's."""
        start = self._start(x0) if isinstance(x0, Mapping) else self._in_order("x0", x0)
        with limited_to(as_options(time_limit=time_limit).time_limit):
            model = self._alone()
            solver, region, names = model._compiled()
            problem = solver._problem
            if phases := model._free_phases(problem):
                solver._problem = phases.fixed(problem)
                if start is not None:
                    start = phases.turned(as_vector("x0", start, model._scope.size, "variable"))

        def finish(found: Result, eps: float) -> ModelResult:
            result = self._own(found)
            if found.x is not None:
                solution = ModelSolution(problem, found.x, eps, region, names, self._given_names)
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
        identity, forks = self._scope.identity, self._scope.forks
        return ModelResult(
            **vars(result), _model_identity=identity, _columns=self._columns(), _forks=forks
        )

    @property
    def _is_alone(self) -> bool:
        """Whether no copy has made a variable that it lacks."""
        return len(self._groups) == len(self._scope.groups)

    def _columns(self) -> Indices | None:
        """Those of its own variables, or None if it has all that the scope has."""
        return None if self._is_alone else columns_of(self._groups)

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

    def _compiled(self) -> tuple[Solver, Region, ConstraintNames]:
        region, names = self._region(makes_bounds=True), self._names()
        parts = compile_problem(
            self._scope, self._sense, self._terms, region, names, self._denominators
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
        if is_complex(objective):
            objective = as_complex(objective, self._objective)._as_real("the objective")
        objective = as_expression(objective, self._scope)
        if objective.size != 1:
            raise ValueError(
                f"the objective must be a scalar, but {objective._quoted} has shape "
                f"{objective.shape}: take its sum(), max() or min()"
            )
        objective = objective.reshape(())
        self._require_own(objective._form)
        terms = Terms.of_objective(self._scope, objective._form)
        self._check_sides(terms, 1 if sense == "max" else -1)
        self._sense, self._objective, self._terms = sense, objective, terms

    def _check_sides(self, terms: Terms, push: int) -> None:
        check_sides(self._scope, terms, push, self._denominators == "positive")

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
        point = np.clip(np.zeros(self._scope.size), *self._scope.bounds())
        for key, value in _by_parts(values):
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
        if not self._is_alone:
            return repr(self._alone())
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
    empty = Solver(None, None, [[0]], [0], [[0]], [1], bounds=(0, 0)).run(eps, **options | silent)
    worst, seconds = np.inf if sense == "min" else -np.inf, time.perf_counter() - began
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


def _by_parts(values: Mapping[Any, Any]) -> Iterator[tuple[Any, Any]]:
    """The items of x0, with two for each complex variable."""
    for whole, given in values.items():
        key, value = whole, given
        if isinstance(whole, LabelledExpression):
            key, value = whole.values, conformed(given, whole.axes, f"x0 for {whole._quoted}")
        elif isinstance(whole, _FORMULAS):
            note_entrywise(whole, axes_of(given))
        if isinstance(key, ComplexExpression):
            start = as_numbers(value, f"x0 for {key._quoted}")
            yield from ((key.real, start.real), (key.imag, start.imag))
        else:
            yield key, value


def _as_count(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {reprlib.repr(value)}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return int(value)


def _check_name(name: object) -> None:
    if name is not None and not isinstance(name, str):
        raise TypeError(f"name must be a string, not {reprlib.repr(name)}")


def _flattened(items: Iterable[Any]) -> Iterator[Constraint]:
    for item in items:
        if isinstance(item, Constraint):
            yield item
        elif isinstance(item, Iterable) and not isinstance(item, _FORMULAS | str):
            yield from _flattened(item)
        else:
            hint = "write it with <=, >= or =="
            if isinstance(item, bool | np.bool_):
                hint = "neither side of this comparison has a variable"
            found = f"`{item}`" if isinstance(item, _FORMULAS) else reprlib.repr(item)
            raise TypeError(f"expected a constraint, not {found}: {hint}")
