// An LP whose rows and columns are the variables of a proof, and the steps that narrow its box.
//
// The exact checker repeats each sum that is written here. This side rounds outward, and the box
// holds only ranges that have been written, so the checker always knows at least as much.
#pragma once

#include <array>
#include <charconv>
#include <string>
#include <string_view>
#include <vector>

#include "lp/linear_program.hpp"
#include "proof/polyhedron.hpp"

namespace slr {

// Of its width: what a range must gain for a step that needs no LP of its own.
inline constexpr double kCheapGain = 0.05;

inline void append_word(std::string& line, std::string_view word) { line += word; }
// The shortest digits that read back as this double.
inline void append_word(std::string& line, double number) {
  std::array<char, 32> digits{};
  line.append(digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr);
}

template <class First, class... Rest>
std::string words(const First& first, const Rest&... rest) {
  std::string line;
  append_word(line, first);
  ((line += ' ', append_word(line, rest)), ...);
  return line;
}

class Deductions {
 public:
  // Starts with the polyhedron, whose rows must outlive it. Steps are appended to `steps`.
  Deductions(const Problem& problem, const Polyhedron& polyhedron, LpContext context,
             std::string& steps);

  LinearProgram& lp() { return lp_; }
  [[nodiscard]] const LpBox& box() const { return lp_.box(); }
  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] bool is_integer(int column) const {
    return column < problem_.variables && problem_.is_integer(column);
  }

  // A column, and the row that defines it, have the same name.
  int add_column(std::string name);
  int add_definition(int column, Affine form);
  void rename(int column, int row, const std::string& name);
  [[nodiscard]] const std::string& name(int column) const { return column_names_[column]; }

  // A fact is a row `values . columns >= least`, which a rule of the checker gives. It is written
  // once a sum uses it. The values may be rounded a few times, and `least` is rounded down.
  int add_fact(std::span<const int> columns, RowKind kind = RowKind::kKept);
  void restate(int row, std::initializer_list<double> values, double least, std::string_view rule,
               std::string arguments);
  void retract(int row) { lp_.rewrite_row(row, {}, {}); }
  // For a new case, in which the facts that were written elsewhere are unknown.
  void forget_facts();

  template <class... Words>
  void write(const Words&... line) {
    (steps_ += words(line...)) += '\n';
  }

  // Forms the sum of multiples of rows that the calls below draw on. It is written if they do.
  void add_up(std::span<const Term> multipliers);
  void write_sum();
  [[nodiscard]] std::span<const int> summed_columns() const { return summed_; }
  [[nodiscard]] bool is_contradiction() const { return open_ == 0 && least_ > 0; }
  // Writes that the case is empty, if the sum shows it.
  bool refute();
  // What the sum implies for a column: a range with at most one end.
  [[nodiscard]] Interval implied(int column) const;
  // Writes the finite end of such a range, or of a wider one.
  void write_bound(int column, Interval range);
  // Narrows a column if that gains `share` of its width, or replaces a far end. Leaves `padding` of
  // the width, or of the end, to spare.
  bool narrow(int column, double share, double padding = kPadding);
  // By a sum of equalities, and by its negative.
  void narrow_both_ends(int column, SparseVector multipliers);
  // The size of box that covers a side of this column, if the sum covers one: see `box` in the
  // checker. The side is that of the result's sign.
  [[nodiscard]] double reach(int column) const;

 private:
  struct Label {
    std::string name;  // empty while a fact is unwritten
    std::string_view rule;
    std::string arguments;
  };

  int add_row(std::string name, Affine form, Interval range, RowKind kind);
  void add_term(int column, Interval coefficient);
  void charge_to_ranges();
  [[nodiscard]] double least_without(int column) const;

  const Problem& problem_;
  LinearProgram lp_;
  std::string& steps_;
  std::vector<std::string> column_names_;
  std::vector<Label> labels_;  // by row
  std::int64_t facts_written_ = 0;
  std::vector<int> known_facts_;  // the rows that were written in this case

  // The last sum, which is 0 at every point. `least_` leaves out the terms that are open below.
  struct Summand {
    Interval coefficient{0, 0};
    double low = 0;
    bool open = false;  // for want of a bound, as opposed to an overflow
    bool listed = false;
  };
  std::vector<Term> multipliers_;
  std::vector<Summand> summands_;  // by column
  std::vector<int> summed_;
  double least_ = 0;
  int largest_ = -1;  // the column whose term would drown the others
  double least_of_others_ = 0;
  int open_ = 0;
  double open_weight_ = 0;
  bool sum_written_ = false;
};

}  // namespace slr
