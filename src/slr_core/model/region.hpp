// The feasible set as presolve leaves it, in the coordinates that the rest of the core works in.
//
// Variables are shifted so that the box around the region contains 0. Columns can then rest at 0
// outside an LP, and a region far from the origin loses no digits.
#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <vector>

#include "functions/catalogue.hpp"
#include "lp/linear_program.hpp"
#include "model/big_m_row.hpp"
#include "model/original.hpp"

namespace slr {

// Which far bounds are kept in the box. The others would spoil every scale, and are dropped.
struct KeptBounds {
  bool all = false;
  std::set<int> variables;

  [[nodiscard]] bool has(int variable) const { return all || variables.contains(variable); }
};

// A column that is a function of affine arguments in the columns before it.
struct RegionAtom {
  SharedFunction function;
  std::vector<Affine> arguments;
  std::vector<Interval> offsets;  // the arguments' constants, as exactly as they are known
  std::vector<Interval> domains;  // where each argument can be at a feasible point
  // As those of the caller's atom.
  int name = -1;
  int partner = -1;
  double relative_error = 0;
};

// Only presolve makes and changes one.
struct Region {
  int variables = 0;
  const std::uint8_t* integer = nullptr;  // by variable; null when none is
  OriginalPoint origin;
  std::vector<Interval> box;     // the variables, then the atoms
  std::vector<Constraint> rows;  // their finite bounds are 0
  std::vector<BigMRow> big_m_rows;
  std::vector<RegionAtom> atoms;
  std::vector<int> integers;
  // Columns with a bound other than 0 that the rows do not imply.
  std::vector<int> capped_columns;
  SparseVector typical_sizes;  // of unbounded variables
  Point inner;                 // a mean of feasible points, without regard to integrality or atoms
  SparseVector surrogate;      // weights of rows whose sum is likely to enclose the region closely
  // Ranges that every feasible point respects, but with ends so far that the box leaves them open.
  std::vector<Narrowing> dropped;
  KeptBounds kept_bounds;
  // Many rows with few entries each. An LP holds them all, and starts from the region's basis.
  bool sparse = false;
  std::optional<Basis> basis;  // of a vertex
  Debug debug;

  [[nodiscard]] virtual const Original& original() const = 0;

  [[nodiscard]] int columns() const { return static_cast<int>(box.size()); }
  [[nodiscard]] Ranges variable_box() const { return Ranges(box).first(variables); }
  [[nodiscard]] bool is_integer(int column) const {
    return integer != nullptr && column < variables && integer[column] != 0;
  }
  [[nodiscard]] bool bounded() const;
  // Whether an integer's coefficient dwarfs those of the row's continuous variables.
  [[nodiscard]] bool is_big_m(RowView row) const;
  [[nodiscard]] bool has_atoms(const Affine& expression) const;
  // The expression's terms in atoms, by the atoms' numbers.
  [[nodiscard]] SparseVector atom_terms(const Affine& expression) const;
  // The ranges of an atom's arguments over a box of the columns, within the atom's domain.
  [[nodiscard]] std::vector<Interval> argument_ranges(int atom, Ranges columns) const;
  // The width of a variable's range, or for an unbounded one a distance that suits its value.
  [[nodiscard]] double extent(int column, double value) const;
  // The restart that keeps the dropped bounds beyond which x lies, if there are any.
  [[nodiscard]] std::optional<Restart> restart_for(const Point& x) const;

  // Returns the LP's index of the first row; the others follow in order.
  int add_rows_to(LinearProgram& lp) const;
  // Whether columns stay out of the engine until they are priced in.
  [[nodiscard]] bool prices_columns() const;
  // Large regions keep their inequalities out of the engine until they are violated.
  [[nodiscard]] RowKind kind_of(const Constraint& row) const;

  // As those of `Techniques`.
  [[nodiscard]] bool wants(Technique technique, bool pays = true) const {
    return debug.techniques.wants(technique, pays);
  }
  [[nodiscard]] bool is_forced(Technique technique) const {
    return debug.techniques.is_forced(technique);
  }
  void count(Technique technique) const { debug.techniques.count(technique); }
  // The debug solution with its atoms, unless there is none to follow.
  [[nodiscard]] std::optional<Point> debug_point() const;

 protected:
  Region() = default;
  Region(Region&&) = default;
  Region& operator=(Region&&) = default;
  ~Region() = default;
};

// Leaves open an end that is of no use to an LP.
Interval without_vast_ends(Interval range);

}  // namespace slr
