# cython: language_level=3
"""Passes a checked problem to the C++ core, in place, and returns its outcome as plain data."""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport INT64_MAX, uint8_t
from libcpp cimport bool
from libcpp.memory cimport unique_ptr
from libcpp.vector cimport vector

from slr cimport _core_api as cpp

import numpy as np

# In the order of the core's enumerations.
_AGGREGATES = ("sum", "max", "min")
_FAULT_KINDS = (
    "denominator_sign", "denominator_zero", "needs_bound", "curvature", "method", "subtree",
)
TECHNIQUES = tuple([cpp.kTechniqueNames[k].decode() for k in range(cpp.kTechniqueNames.size())])

cdef enum:
    MOST_COPIED = 1024  # entries
    DENSE_GROWTH = 3  # the most entries for each nonzero with which a matrix stays dense


cdef const double* numbers(const double[::1] values, Py_ssize_t size) except? NULL:
    if values.shape[0] != size:
        raise ValueError(f"expected {size} numbers, got {values.shape[0]}")
    return &values[0] if size else NULL


cdef cpp.MatrixView matrix_view(matrix, Py_ssize_t width) except *:
    cdef cpp.MatrixView view
    cdef const double[:, ::1] dense
    cdef const int[::1] columns
    cdef const int[::1] starts
    if matrix.shape[0] == 0:
        return view
    if matrix.shape[1] != width:
        raise ValueError(f"expected {width} columns, got {matrix.shape[1]}")
    view.rows, view.width = matrix.shape
    if isinstance(matrix, np.ndarray):
        dense = matrix
        view.values = &dense[0, 0]
        return view
    columns, starts = matrix.indices, matrix.indptr
    view.values = numbers(matrix.data, columns.shape[0])
    view.starts = &starts[0]
    view.columns = &columns[0] if columns.shape[0] else view.starts
    return view


cdef cpp.MatrixView lean_view(matrix, Py_ssize_t width, list kept) except *:
    """Leaves out the zeros of a small dense matrix that has few other entries.

    A model makes those to spare itself SciPy. The copy goes into `kept`, unless that is None.
    """
    cdef cpp.MatrixView view = matrix_view(matrix, width)
    cdef Py_ssize_t k, count = 0, size = view.rows * width
    if kept is None or view.starts != NULL or not 0 < size <= MOST_COPIED:
        return view
    for k in range(size):
        count += view.values[k] != 0
    if size <= DENSE_GROWTH * count:
        return view
    cdef double[::1] values = np.empty(count + 1)
    cdef int[::1] indices = np.zeros(view.rows + count + 2, np.intc)  # the starts, then the columns
    count = 0
    for k in range(size):
        if view.values[k] != 0:
            values[count] = view.values[k]
            indices[view.rows + 1 + count] = k % width
            count += 1
        indices[k // width + 1] = count
    kept.append((values, indices))
    view.values, view.starts, view.columns = &values[0], &indices[0], &indices[view.rows + 1]
    return view


cdef cpp.RatioSum ratio_sum(source, Py_ssize_t width, list kept) except *:
    cdef cpp.RatioSum result
    result.numerators = lean_view(source.C, width, kept)
    result.denominators = lean_view(source.E, width, kept)
    result.numerator_constants = numbers(source.d, result.numerators.rows)
    result.denominator_constants = numbers(source.f, result.denominators.rows)
    result.weights = numbers(source.weights, result.denominators.rows)
    if source.linear is not None and not isinstance(source.linear, np.ndarray):
        result.linear = matrix_view(source.linear, width).row(0)
    elif source.linear is not None:
        result.linear.values = numbers(source.linear, width)
        result.linear.size = width
    result.constant = source.constant
    result.bounds.lo, result.bounds.hi = source.lb, source.ub
    return result


cdef class Caller:
    """Runs Python functions for the core, and keeps the first exception for later."""

    cdef object observer
    cdef object saver
    cdef object error
    cdef bool interrupted

    cdef void keep(self, error) noexcept:
        if isinstance(error, KeyboardInterrupt):
            self.interrupted = True
        elif self.error is None:
            self.error = error


cdef bool observe(void* context, const cpp.Progress& progress) noexcept with gil:
    cdef Caller caller = <Caller>context
    try:
        return caller.observer(progress.time, progress.nodes, progress.value, progress.bound)
    except BaseException as error:
        caller.keep(error)
        return True


cdef bool poll(void* context) noexcept with gil:
    cdef Caller caller = <Caller>context
    try:
        PyErr_CheckSignals()
    except BaseException as error:
        caller.keep(error)
    return caller.interrupted or caller.error is not None


cdef void save(void* context, const cpp.Checkpoint& checkpoint) noexcept with gil:
    cdef Caller caller = <Caller>context
    try:
        x = None if checkpoint.x.empty() else np.array(checkpoint.x)
        caller.saver(x, checkpoint.value, checkpoint.bound, checkpoint.search)
    except BaseException as error:
        caller.keep(error)


cdef bool evaluate(
    void* context, const double* arguments, int count, double* value, double* gradient
) noexcept with gil:
    cdef Caller caller
    caller, function = <tuple>context
    # Ctrl-C lands in whatever Python code is running. The search stops at its next poll.
    for _ in range(2):
        try:
            value[0], slopes = function(np.array(<const double[:count]>arguments))
            np.asarray(<double[:count]>gradient)[:] = slopes
            return True
        except BaseException as error:
            caller.keep(error)
            if caller.error is not None:
                break
    return False


cdef list fill_problem(cpp.Problem& target, problem, Caller caller):
    """Returns the objects that must outlive the solve."""
    cdef const uint8_t[::1] integer
    cdef cpp.Atom block
    cdef cpp.FunctionSpec spec
    cdef Py_ssize_t n = len(problem.lower)
    cdef Py_ssize_t width = problem.columns
    cdef list contexts = []
    cdef list kept = contexts if problem.atoms else None
    target.variables = n
    target.objective = ratio_sum(problem.objective, width, kept)
    target.inequalities = matrix_view(problem.A, n)
    target.inequality_sides = numbers(problem.b, target.inequalities.rows)
    target.equalities = matrix_view(problem.A_eq, n)
    target.equality_sides = numbers(problem.b_eq, target.equalities.rows)
    target.lower = numbers(problem.lower, n)
    target.upper = numbers(problem.upper, n)
    if problem.integer is not None:
        integer = problem.integer.view(np.uint8)
        target.integer = &integer[n - 1] - (n - 1)
    for constraint in problem.constraints:
        target.constraints.push_back(ratio_sum(constraint, width, kept))
    target.maximise = problem.sense == "max"
    target.aggregate = <cpp.Aggregate><int>_AGGREGATES.index(problem.aggregate)
    target.positive_denominators = problem.denominators == "positive"

    for source in problem.atoms:
        spec.name = source.kind.encode()
        spec.parameters = source.parameters
        spec.error = source.error
        if source.evaluate is not None:
            context = (caller, source.evaluate)
            contexts.append(context)
            cpp.set_function(spec, evaluate, <void*>context)
        block.matrix = lean_view(source.M, source.M.shape[1], kept)
        block.offset = numbers(source.offset, block.matrix.rows)
        block.partner = source.partner
        block.relative_error = source.relative_error
        cpp.add_atoms(target, spec, block, source.count)
    return contexts


cdef count_limit(limit):
    return INT64_MAX if limit is None else min(limit, INT64_MAX)


cdef void fill_options(cpp.Options& target, options, Py_ssize_t n) except *:
    cdef const double* solution = NULL
    target.eps = options.eps
    target.rel_eps = options.rel_eps
    target.time_limit = options.time_limit
    target.node_limit = count_limit(options.node_limit)
    target.memory_limit = count_limit(options.memory_limit)
    target.threads = min(options.threads, 1024)
    target.method = options.method.encode()
    target.highs_only = options.lp == "highs"
    target.reduction = options.reduction
    if options.x0 is not None:
        target.start = numbers(options.x0, n)
    target.split_after = count_limit(options.split_after)
    target.resume = options.subtrees is not None
    target.subtrees = options.subtrees or ()
    target.settled_bound = options.settled_bound
    if options.warm_start is not None:
        target.warm_start = options.warm_start.tolist()
    if (debug := options.debug) is not None:
        if debug.solution is not None:
            solution = numbers(debug.solution, n)
        off, forced = [[name.encode() for name in names] for names in (debug.off, debug.forced)]
        cpp.set_debug(target, solution, n, off, forced)


cdef dict fault_data(cpp.Fault& fault):
    return {
        "kind": _FAULT_KINDS[<int>fault.kind],
        "constraint": fault.ratio.constraint,
        "ratio": fault.ratio.index,
        "variable": fault.variable,
        "atom": fault.atom,
        "point": None if fault.point.empty() else np.array(fault.point),
        "negative": fault.negative,
        "detail": fault.detail.decode(),
    }


cdef dict blame_data(cpp.Blame& blame):
    return {
        "terms": [
            {
                "constraint": term.ratio.constraint,
                "ratio": term.ratio.index,
                "atom": term.atom,
                "with_others": term.with_others,
                "variable": term.variable,
                "share": term.share,
            }
            for term in blame.terms
        ],
        "integer_share": blame.integer_share,
        "integer": blame.integer,
        "variable": blame.variable,
        "variable_share": blame.variable_share,
        "range": (blame.range.lo, blame.range.hi),
        "unbounded": fault_data(blame.unbounded),
    }


cdef dict outcome_data(cpp.Outcome& outcome, Py_ssize_t n):
    cdef double[::1] values
    cdef size_t k
    x = None
    if outcome.has_point:
        values = x = np.zeros(n)
        for k in range(outcome.x.size()):
            values[outcome.x[k].column] = outcome.x[k].value
    counts = {
        cpp.kCountNames[k].decode(): outcome.stats.counts[k] for k in range(cpp.kCountNames.size())
    }
    return {
        "fault": fault_data(outcome.fault) if outcome.faulted else None,
        "obstacle": fault_data(outcome.fault) if outcome.obstructed else None,
        "blame": blame_data(outcome.blame),
        "status": cpp.kStatusNames[<int>outcome.status].decode(),
        "x": x,
        "fun": outcome.value,
        "bound": outcome.bound,
        "ratios": np.array(outcome.ratios) if outcome.has_point else None,
        "nodes": outcome.nodes,
        "history": [(step.time, step.nodes, step.value, step.bound) for step in outcome.history],
        "counts": counts | {"threads": outcome.threads},
        "seconds": {
            cpp.kPhaseNames[k].decode(): outcome.stats.seconds[k]
            for k in range(cpp.kPhaseNames.size())
        },
        "subtrees": [(part.bound, part.bytes, part.nodes) for part in outcome.subtrees],
        "settled_bound": outcome.settled_bound,
        "warm_start": None if outcome.warm_start.empty() else np.array(outcome.warm_start),
        "search_work": outcome.search_work,
    }


cdef class Searcher:
    cdef cpp.Problem core_problem
    cdef cpp.Problem stated
    cdef cpp.Searcher searcher
    cdef Caller caller
    cdef list sources  # what the core's problems point into

    def __cinit__(self, problem):
        self.caller = Caller()
        self.sources = [problem, fill_problem(self.core_problem, problem, self.caller)]
        if problem.stated is not None:
            self.sources.append(fill_problem(self.stated, problem.stated, self.caller))
            self.core_problem.stated = &self.stated

    def solve(self, options, observer):
        cdef cpp.Options core_options
        cdef cpp.Checkpoints checkpoints
        cdef cpp.Checkpoints* wanted = NULL
        cdef cpp.Outcome outcome
        cdef unique_ptr[cpp.CarriedBases] bases
        cdef Caller caller = self.caller
        caller.observer, caller.error, caller.interrupted = observer, None, False
        fill_options(core_options, options, self.core_problem.variables)
        if options.bases is not None:
            bases.reset(new cpp.CarriedBases(options.bases))
            core_options.bases = bases.get()
        cpp.set_interrupt(core_options, poll, <void*>caller)
        if observer is not None:
            cpp.set_observer(core_options, observe, <void*>caller)
        if (given := options.checkpoints) is not None:
            wanted, caller.saver = &checkpoints, given.save
            checkpoints.last.x = [] if given.x is None else given.x.tolist()
            checkpoints.last.search = given.search
            checkpoints.least_period = given.least_period
            cpp.set_saver(checkpoints, save, <void*>caller)
        try:
            with nogil:
                outcome = self.searcher.solve(self.core_problem, core_options, wanted)
        except RuntimeError:
            if caller.error is None:
                if caller.interrupted:
                    raise KeyboardInterrupt from None
                raise
        finally:
            caller.observer = caller.saver = None  # they may refer to this searcher's owner
        if options.debug is not None:
            options.debug.runs.update(dict(zip(TECHNIQUES, core_options.debug.techniques.counts())))
            options.debug.runs["checks"] += cpp.debug_checks(core_options)
        if caller.error is not None:
            raise caller.error
        data = outcome_data(outcome, self.core_problem.variables)
        data["bases"] = None
        if bases:
            data["bases"] = bases.get().kept()
        return data


def solve(problem, options, observer):
    return Searcher(problem).solve(options, observer)


def local_optimum(problem, x):
    cdef cpp.Problem core_problem
    cdef cpp.Options options
    cdef cpp.LocalOptimum found
    cdef Caller caller = Caller()
    contexts = fill_problem(core_problem, problem, caller)
    cdef const double* start = numbers(x, core_problem.variables)
    cpp.set_interrupt(options, poll, <void*>caller)
    with nogil:
        found = cpp.local_optimum_near(core_problem, start, options)
    del contexts
    if caller.error is not None or caller.interrupted:
        raise caller.error or KeyboardInterrupt
    return None if found.x.empty() else (np.array(found.x), np.array(found.multipliers))


def linearise(problem, x):
    cdef cpp.Problem core_problem
    cdef vector[cpp.Tangent] tangents
    cdef Caller caller = Caller()
    contexts = fill_problem(core_problem, problem, caller)
    try:
        tangents = cpp.linearise(core_problem, numbers(x, core_problem.variables))
    except RuntimeError:
        raise caller.error or KeyboardInterrupt from None
    del contexts
    return [
        (
            tangent.value,
            np.array([term.column for term in tangent.gradient], np.int64),
            np.array([term.value for term in tangent.gradient], np.float64),
        )
        for tangent in tangents
    ]


def prove(problem, options, double target, observer):
    cdef cpp.Problem core_problem
    cdef cpp.Options core_options
    cdef cpp.Proof proof
    cdef Caller caller = Caller()
    fill_problem(core_problem, problem, caller)
    fill_options(core_options, options, core_problem.variables)
    cpp.set_interrupt(core_options, poll, <void*>caller)
    if observer is not None:
        caller.observer = observer
        cpp.set_observer(core_options, observe, <void*>caller)
    with nogil:
        proof = cpp.prove(core_problem, core_options, target)
    if caller.error is not None:
        raise caller.error
    return {
        "unbounded_variable": proof.unbounded_variable,
        "unbounded_ratio": proof.unbounded_ratio,
        "conflict": {term.column: term.value for term in proof.conflict},
        "steps": proof.steps,
        "bound": proof.bound,
        "status": cpp.kStatusNames[<int>proof.status].decode(),
        "nodes": proof.nodes,
        "lp_solves": proof.stats.counts[0],
    }
