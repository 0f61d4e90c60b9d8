# The declarations of src/slr_core that the extension uses.

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libcpp cimport bool
from libcpp.map cimport map
from libcpp.string cimport string
from libcpp.vector cimport vector


cdef extern from "solve.hpp" namespace "slr" nogil:
    cdef struct Interval:
        double lo
        double hi

    cdef struct Term:
        int column
        double value

    cdef cppclass RowView:
        const double* values
        const int* columns
        int size

    cdef cppclass MatrixView:
        const double* values
        const int* columns
        const int* starts
        int rows
        int width
        RowView row(int)

    cdef cppclass FunctionSpec:
        string name
        vector[double] parameters
        double error

    cdef cppclass Atom:
        MatrixView matrix
        const double* offset
        int partner
        double relative_error

    cdef cppclass RatioSum:
        MatrixView numerators
        const double* numerator_constants
        MatrixView denominators
        const double* denominator_constants
        const double* weights
        RowView linear
        double constant
        Interval bounds

    cdef enum class Aggregate(uint8_t):
        kSum

    cdef cppclass Problem:
        int variables
        RatioSum objective
        MatrixView inequalities
        const double* inequality_sides
        MatrixView equalities
        const double* equality_sides
        const double* lower
        const double* upper
        const uint8_t* integer
        vector[RatioSum] constraints
        const Problem* stated
        bool maximise
        Aggregate aggregate
        bool positive_denominators

    cdef cppclass RatioId:
        int constraint
        int index

    cdef cppclass Fault:
        int kind
        RatioId ratio
        int variable
        int atom
        vector[double] point
        bool negative
        string detail

    cdef cppclass Progress:
        double time
        int64_t nodes
        double value
        double bound

    cdef cppclass Subtree:
        double bound
        string bytes
        int64_t nodes

    cdef cppclass Techniques:
        vector[int64_t] counts()

    cdef cppclass Debug:
        Techniques techniques

    cdef cppclass CarriedBases:
        CarriedBases(map[uint64_t, string]) except +
        const map[uint64_t, string]& kept()

    cdef cppclass Options:
        double eps
        double rel_eps
        double time_limit
        int64_t node_limit
        int64_t memory_limit
        int threads
        string method
        bool highs_only
        bool reduction
        const double* start
        CarriedBases* bases
        Debug debug
        int64_t split_after
        bool resume
        vector[string] subtrees
        double settled_bound
        vector[double] warm_start

    cdef cppclass Stats:
        vector[int64_t] counts  # a std::array, which is only indexed here
        vector[double] seconds

    cdef cppclass BlamedTerm:
        RatioId ratio
        int atom
        bool with_others
        int variable
        double share

    cdef cppclass Blame:
        vector[BlamedTerm] terms
        double integer_share
        int integer
        int variable
        double variable_share
        Interval range
        Fault unbounded

    cdef cppclass Outcome:
        bool faulted
        Fault fault
        int status
        bool obstructed
        Blame blame
        bool has_point
        vector[Term] x
        double value
        double bound
        vector[double] ratios
        int64_t nodes
        int threads
        vector[Progress] history
        Stats stats
        vector[Subtree] subtrees
        double settled_bound
        vector[double] warm_start
        double search_work

    cdef cppclass Checkpoint:
        vector[double] x
        double value
        double bound
        string search

    cdef cppclass Checkpoints:
        Checkpoint last
        double least_period

    cdef cppclass Searcher:
        Outcome solve(const Problem&, const Options&, const Checkpoints*) except +

    vector[const char*] kStatusNames
    vector[const char*] kCountNames
    vector[const char*] kPhaseNames
    vector[const char*] kTechniqueNames


cdef extern from "callbacks.hpp" namespace "slr" nogil:
    ctypedef bool (*Observe)(void*, const Progress&) noexcept
    ctypedef bool (*Poll)(void*) noexcept
    ctypedef void (*Save)(void*, const Checkpoint&) noexcept
    ctypedef bool (*Evaluate)(void*, const double*, int, double*, double*) noexcept

    void set_observer(Options&, Observe, void*) except +
    void set_interrupt(Options&, Poll, void*) except +
    void set_saver(Checkpoints&, Save, void*) except +
    void set_function(FunctionSpec&, Evaluate, void*) except +
    void set_debug(
        Options&, const double*, int, const vector[string]&, const vector[string]&
    ) except +
    int64_t debug_checks(const Options&)
    void add_atoms(Problem&, const FunctionSpec&, Atom, int) except +


cdef extern from "driver/local_optimum.hpp" namespace "slr" nogil:
    cdef cppclass LocalOptimum:
        vector[double] x
        vector[double] multipliers

    LocalOptimum local_optimum_near(const Problem&, const double*, const Options&) except +


cdef extern from "problem/check.hpp" namespace "slr" nogil:
    cdef cppclass Tangent:
        double value
        vector[Term] gradient

    vector[Tangent] linearise(const Problem&, const double*) except +


cdef extern from "proof/prove.hpp" namespace "slr" nogil:
    cdef cppclass Proof:
        int unbounded_variable
        int unbounded_ratio
        vector[Term] conflict
        string steps
        double bound
        int status
        int64_t nodes
        Stats stats

    Proof prove(const Problem&, const Options&, double) except +
