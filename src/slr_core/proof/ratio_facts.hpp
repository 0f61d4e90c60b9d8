// One ratio r = n / d in a proof: its columns, and the products and secants that tie them together.
//
// The objective gains from a low `direction * r`, so the secants bound that from below. They need
// the range of s = |d| (direction * r + shift), which is linear in n and d.
#pragma once

#include "proof/deductions.hpp"

namespace slr {

class RatioFacts {
 public:
  static constexpr int kSecants = 3;

  // What a case of the proof must remember, besides its box.
  struct State {
    double shift = 0;
    std::int64_t version = -1;  // of s, which gets a new name with each shift
    std::array<double, kSecants> tangents{};
  };

  // How far the LP's point understates the weighted ratio.
  struct Error {
    double to_cut = 0;    // what another tangent would mend
    double to_split = 0;  // what only a narrower range of s can
  };

  // The box of x is finite. This bounds n and d by it.
  RatioFacts(Deductions& deductions, int index);

  [[nodiscard]] int index() const { return index_; }
  [[nodiscard]] int value() const { return value_; }
  [[nodiscard]] int numerator() const { return numerator_; }
  [[nodiscard]] int denominator() const { return denominator_; }
  [[nodiscard]] int shifted() const { return shifted_; }
  [[nodiscard]] double direction() const { return weight_ > 0 ? 1 : -1; }

  // The range of d must exclude 0 from here on. False if the range of r overflows.
  bool bound_by_box();
  // Bounds `sign * r` from below over the LP, by Dinkelbach's method.
  void bound_by_quotients(double sign);
  // Defines s anew, to suit the ranges of r and d.
  void choose_shift();

  // Carries ranges among s, d and r, and restates the facts from them. True if any has narrowed.
  bool update();
  [[nodiscard]] Error error() const;
  // Moves a secant's tangent to the LP's point.
  void cut();
  // The column whose split would reduce the error.
  [[nodiscard]] int column_to_split() const;

  [[nodiscard]] const State& state() const { return state_; }
  void load(const State& state);

 private:
  [[nodiscard]] Interval range(int column) const { return deductions_.box()[column]; }
  [[nodiscard]] double lp_value(int column) const { return deductions_.lp().value(column); }
  [[nodiscard]] double denominator_sign() const { return range(denominator_).lo > 0 ? 1 : -1; }
  [[nodiscard]] double root_estimate() const;
  [[nodiscard]] double best_shift() const;
  void state_product(int row, bool above, double a, bool denominator_above, double b);
  void state_products();
  void state_secant(int slot);
  bool exclude_below(double sign, double limit, SparseVector multipliers);

  Deductions& deductions_;
  int index_;
  double weight_;  // in the minimisation
  int numerator_;
  int denominator_;
  int value_;
  int shifted_;
  int numerator_row_ = -1;
  int denominator_row_ = -1;
  int shift_row_ = -1;
  int trial_row_ = -1;  // holds a fact only within a case that is being refuted
  std::array<int, 4> product_rows_{};
  std::array<int, kSecants> secant_rows_{};
  // If n less this multiple of d is constant, r may be convex, and then needs no splits.
  std::optional<double> multiple_;
  State state_;
  std::int64_t versions_ = 0;
};

}  // namespace slr
