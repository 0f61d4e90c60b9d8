#include "problem/valuation.hpp"

#include <map>

namespace slr {

Valuation::Valuation(const Problem& problem, const Point& x) : problem_(problem), x_(x) {
  std::vector<double> arguments;
  std::vector<Number> numbers;
  atoms_.reserve(problem.atoms.size());
  for (const Atom& atom : problem.atoms) add_atom(atom, arguments, numbers);
}

void Valuation::add_atom(const Atom& atom, std::vector<double>& arguments,
                         std::vector<Number>& numbers) {
  const Function& function = *atom.function;
  const Traits traits = function.traits();
  first_slopes_.push_back(slopes_.size());
  slopes_.resize(slopes_.size() + atom.matrix.rows);
  const std::span slopes = std::span(slopes_).last(atom.matrix.rows);
  if (traits.phantom || state_ != State::kDefined) {
    atoms_.push_back({traits.phantom ? 0 : std::nan("")});
    return;
  }
  arguments.clear();
  numbers.clear();
  for (int k = 0; k < atom.matrix.rows; ++k) {
    AccurateSum sum;
    Number& number = numbers.emplace_back(form(atom.matrix.row(k), atom.offset[k], sum));
    const double inside = arguments.emplace_back(function.domain(k).clamp(number.value));
    if (k == traits.denominator) check_denominator(number);
    if (std::abs(inside - number.value) > kPointRounding * number.sway + number.error)
      worsen(State::kUndefined);
    at_edge_ |= inside != number.value;
    number.value = inside == number.value ? sum.remainder() : 0;
  }
  Number& result = atoms_.emplace_back(Number{function.value(arguments, slopes)});
  const auto image_nearby = [&] {
    std::vector<Interval> box;
    for (int k = 0; k < atom.matrix.rows; ++k) {
      box.push_back(
          intersect(Interval::around(arguments[k], numbers[k].error), function.domain(k)));
    }
    return function.image(box);
  };
  if (!std::isfinite(result.value)) {
    worsen(traits.foreign || image_nearby().empty() ? State::kUndefined : State::kBeyondDoubles);
    return;
  }
  result.sway = std::abs(result.value);
  // A result of 0 may be an underflow, unless the function is exactly 0 there.
  result.error = traits.kinked && problem_.stated == nullptr ? 0 : kUlp * result.sway;
  const bool flat = result.sway < kTiny &&
                    std::ranges::all_of(slopes, [](double g) { return std::abs(g) < kTiny; });
  if (flat && !traits.foreign && image_nearby().magnitude() > 0) result.error = kTiny;
  for (int k = 0; k < atom.matrix.rows; ++k) {
    if (std::isfinite(slopes[k])) {
      // What rounding took off the argument, as in log(1 + x) for a tiny x, is put back.
      result.value += slopes[k] * numbers[k].value;
      result.error += std::abs(slopes[k]) * (numbers[k].error + kUlp * std::abs(numbers[k].value));
      result.sway += std::abs(slopes[k]) * numbers[k].sway;
    } else if (numbers[k].error > 0 && !traits.foreign) {
      result.error += image_nearby().width();
    }
  }
}

void Valuation::check_denominator(const Number& bottom) {
  const double size = problem_.positive_denominators ? bottom.value : std::abs(bottom.value);
  if (size > kValueError * bottom.sway + bottom.error) return;
  const bool underflow = bottom.error > 0 && bottom.size < kUnderflow;
  worsen(underflow || !std::isfinite(bottom.sway) ? State::kBeyondDoubles : State::kUndefined);
}

Point Valuation::columns() const {
  Point result = x_;
  for (int column = problem_.variables; const Number& atom : atoms_)
    result.push_back({column++, atom.value});
  return result;
}

Number Valuation::form(RowView row, double constant) const {
  AccurateSum sum;
  return form(row, constant, sum);
}

Number Valuation::form(RowView row, double constant, AccurateSum& sum) const {
  Number result;
  sum.add(constant);
  const auto add_variable = [&](int j, double value, double x) {
    sum.add_product(value, x);
    if (!problem_.is_integer(j) || value != std::trunc(value)) result.sway += std::abs(value * x);
  };
  // An atom's value is looked up by its place, and so is a variable's if none is 0.
  const bool full = std::ssize(x_) == problem_.variables;
  if (row.dense() || static_cast<std::size_t>(row.size) > 4 * x_.size()) {
    for (const auto [j, x] : x_) {
      if (const double value = row.at(j); value != 0) add_variable(j, value, x);
    }
  } else {
    for (int k = 0; k < row.size && row.columns[k] < problem_.variables; ++k) {
      const int j = row.columns[k];
      add_variable(j, row.values[k], full ? x_[j].value : entry(x_, j));
    }
  }
  if (!atoms_.empty()) {
    row.for_each_from(problem_.variables, [&](int j, double value) {
      const Number& atom = atoms_[j - problem_.variables];
      sum.add_product(value, atom.value);
      result.error += std::abs(value) * atom.error;
      result.sway += std::abs(value) * atom.sway;
    });
  }
  result.value = sum.value();
  result.size = sum.size();
  return result;
}

Number Valuation::ratio(const RatioSum& sum, int i) {
  const Number top = form(sum.numerators.row(i), sum.numerator_constants[i]);
  const Number bottom = form(sum.denominators.row(i), sum.denominator_constants[i]);
  if (state_ == State::kDefined) check_denominator(bottom);
  const double value = top.value / bottom.value;
  const double size = std::abs(value);
  if (!std::isfinite(value)) worsen(State::kBeyondDoubles);
  return {value, (top.error + size * bottom.error) / std::abs(bottom.value) + kUlp * size,
          (top.sway + size * bottom.sway) / std::abs(bottom.value) + size, size};
}

Number Valuation::total(const RatioSum& sum, double limit) {
  AccurateSum total;
  total.add(-limit);
  Number result = form(sum.linear, sum.constant, total);
  for (int i = 0; i < sum.size(); ++i) {
    const Number term = ratio(sum, i);
    total.add_product(sum.weights[i], term.value);
    result.error += std::abs(sum.weights[i]) * term.error;
    result.sway += std::abs(sum.weights[i]) * term.sway;
  }
  result.value = total.value();
  result.size = total.size();
  if (!std::isfinite(result.value)) worsen(State::kBeyondDoubles);
  return result;
}

Point Valuation::gradient(const RatioSum& sum, double linear, int only) {
  std::vector<Term> terms;
  std::map<int, double, std::greater<>> adjoints;  // by atom, the last first
  const auto add = [&](double weight, RowView row) {
    if (weight == 0) return;
    row.for_each([&](int j, double value) {
      if (j < problem_.variables) {
        terms.push_back({j, weight * value});
      } else {
        adjoints[j - problem_.variables] += weight * value;
      }
    });
    if (std::ssize(terms) > 1000 + 2 * problem_.variables) terms = gathered(std::move(terms));
  };
  add(linear, sum.linear);
  for (int i = std::max(only, 0); i < (only < 0 ? sum.size() : only + 1); ++i) {
    const double weight =
        sum.weights[i] / form(sum.denominators.row(i), sum.denominator_constants[i]).value;
    add(weight, sum.numerators.row(i));
    add(-weight * ratio(sum, i).value, sum.denominators.row(i));
  }
  for (const auto& [atom, adjoint] : adjoints) {
    const MatrixView& matrix = problem_.atoms[atom].matrix;
    for (int k = 0; k < matrix.rows; ++k) {
      const double slope = slopes_[first_slopes_[atom] + k];
      add(adjoint * (std::isinf(slope) ? std::copysign(kSteepest, slope) : slope), matrix.row(k));
    }
  }
  return gathered(std::move(terms));
}

}  // namespace slr
