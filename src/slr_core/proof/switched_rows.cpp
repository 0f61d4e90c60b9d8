#include "proof/switched_rows.hpp"

namespace slr {
namespace {

constexpr double kWorthShrinking = 0.5;  // the most that is left of a coefficient
constexpr int kMostSwitchesPerRow = 4;   // each writes the row again

// Defines the row that is to take the place of one, and returns its name.
std::string define_successor(const std::string& old_name, std::span<const Term> terms,
                             Deductions& deductions) {
  std::string name = old_name + "_";
  std::string form;
  for (const auto [j, value] : terms) (form += ' ') += words(value, deductions.name(j));
  deductions.write("let", name + form);
  return name;
}

// Moves switches that are fixed to the side, if they drown the row's other coefficients.
void move_fixed(Polyhedron& polyhedron, int index, Deductions& deductions) {
  const Piece piece = polyhedron.rows[index].expression.pieces.front();
  std::vector<Term> kept;
  Interval side = Interval::at(-piece.constant);
  double largest_moved = 0;
  double largest_kept = 0;
  piece.row.for_each([&](int j, double value) {
    if (deductions.is_integer(j) && polyhedron.box[j].fixed()) {
      side = side - value * polyhedron.box[j];
      largest_moved = std::max(largest_moved, std::abs(value));
    } else {
      kept.push_back({j, value});
      largest_kept = std::max(largest_kept, std::abs(value));
    }
  });
  if (kept.empty() || largest_moved <= kFar * largest_kept || !side.finite()) return;
  const std::string old_name = polyhedron.names[index];
  const std::string name = define_successor(old_name, kept, deductions);
  deductions.write("sum 1", name, "-1", old_name);
  deductions.write("bound", name, "<=", side.hi);
  polyhedron.replace(index, name, kept, side.hi);
}

// With the row as rest + a z <= side, the rest is at most `closed` where z makes the row tight, and
// at most `open` anywhere. The difference of the two can take the place of a.
bool shrink_one(Polyhedron& polyhedron, int index, Deductions& deductions) {
  const Piece piece = polyhedron.rows[index].expression.pieces.front();
  std::vector<Term> terms;
  piece.row.for_each([&](int j, double value) { terms.push_back({j, value}); });
  const auto switch_size = [&](Term term) {
    const bool is_binary =
        deductions.is_integer(term.column) && polyhedron.box[term.column] == Interval{0, 1};
    return is_binary ? std::abs(term.value) : 0;
  };
  const auto largest = std::ranges::max_element(terms, {}, switch_size);
  if (largest == terms.end() || switch_size(*largest) == 0) return false;
  const auto [z, a] = *largest;
  Interval rest = Interval::at(0);
  for (const auto [j, value] : terms) {
    if (j != z) rest = rest + value * polyhedron.box[j];
  }
  const double open = rest.hi;
  const double closed = (Interval::at(-piece.constant) - std::max(a, 0.0)).hi;
  const double step = open - closed;
  if (!(step > 0 && step < kWorthShrinking * std::abs(a))) return false;
  largest->value = std::copysign(step, a);
  const double side = a > 0 ? std::max(open, (Interval::at(closed) + step).hi)
                            : std::max(closed, (Interval::at(open) - step).hi);

  const std::string old_name = polyhedron.names[index];
  const std::string name = define_successor(old_name, terms, deductions);
  deductions.write("split", deductions.name(z), "<= 0");
  for (const bool is_closed : {a < 0, a > 0}) {
    deductions.write(is_closed ? words("sum 1", name, "-1", old_name) : words("sum 1", name));
    deductions.write("bound", name, "<=", side);
    deductions.write(is_closed == (a < 0) ? "else" : "end");
  }
  polyhedron.replace(index, name, terms, side);
  return true;
}

}  // namespace

void shrink_switches(Polyhedron& polyhedron, Deductions& deductions) {
  if (deductions.problem().integer == nullptr) return;
  for (int index = 0; index < deductions.problem().inequalities.rows; ++index) {
    move_fixed(polyhedron, index, deductions);
    int shrunk = 0;
    while (shrunk < kMostSwitchesPerRow && shrink_one(polyhedron, index, deductions)) ++shrunk;
  }
}

}  // namespace slr
