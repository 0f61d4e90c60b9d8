// The rows and the box of a proof's LPs, as far as its steps have shown them.
#pragma once

#include <deque>
#include <string>
#include <vector>

#include "numeric/affine.hpp"
#include "problem/problem.hpp"

namespace slr {

inline std::string numbered(std::string name, std::int64_t number) {
  name += std::to_string(number);
  return name;
}

struct Polyhedron {
  // The inequalities, and then the equalities.
  explicit Polyhedron(const Problem& problem) {
    box.reserve(problem.variables);
    for (int j = 0; j < problem.variables; ++j) box.push_back({problem.lower[j], problem.upper[j]});
    for (int i = 0; i < problem.inequalities.rows; ++i) {
      rows.push_back(row(problem.inequalities.row(i), problem.inequality_sides[i], -kInf));
      names.push_back(numbered("a", i));
    }
    for (int i = 0; i < problem.equalities.rows; ++i) {
      rows.push_back(row(problem.equalities.row(i), problem.equality_sides[i], 0));
      names.push_back(numbered("e", i));
    }
  }

  // Puts `terms <= side` in the place of a row.
  void replace(int index, std::string name, std::span<const Term> terms, double side) {
    own_rows.emplace_back().add(terms);
    rows[index] = row(own_rows.back().view().row(0), side, -kInf);
    names[index] = std::move(name);
  }

  std::vector<Interval> box;
  std::vector<Constraint> rows;  // each is one piece, whose constant is the negated side
  std::vector<std::string> names;
  std::deque<OwnedRows> own_rows;

 private:
  static Constraint row(RowView entries, double side, double least) {
    return {{{{1, entries, -side, std::abs(side)}}, {}}, {least, 0}};
  }
};

}  // namespace slr
