#include "published/signed_form.hpp"

namespace slr {

SignedForm::SignedForm(const Affine& expression, std::span<const Interval> box) {
  std::vector<Term> terms;
  expression.for_each([&](int j, double value) { terms.push_back({j, value}); });
  std::ranges::stable_sort(terms, {}, &Term::column);
  double error = 0;
  for (auto term = terms.begin(); term != terms.end();) {
    const int j = term->column;
    AccurateSum sum;
    for (; term != terms.end() && term->column == j; ++term) sum.add(term->value);
    error += (kCoefficientError + 2 * kUlp) * sum.size() * box[j].magnitude();
    if (sum.value() == 0) continue;
    Row& row = sum.value() > 0 ? rising_ : falling_;
    row.values.push_back(std::abs(sum.value()));
    row.columns.push_back(j);
  }
  constant_ = expression.constant_range() + Interval::around(0, error);
}

SignedForm::Corner SignedForm::lower_corner(std::span<const Interval> box) const {
  const Interval rising = rising_.at_lower_corner(box);
  const Interval falling = falling_.at_lower_corner(box);
  return {rising, falling, rising - falling + constant_};
}

Affine SignedForm::Row::view() const {
  if (values.empty()) return {};
  return {{{1, {values.data(), columns.data(), static_cast<int>(values.size())}}}, {}};
}

Interval SignedForm::Row::at_lower_corner(std::span<const Interval> box) const {
  AccurateSum sum;
  for (std::size_t k = 0; k < values.size(); ++k) sum.add_product(values[k], box[columns[k]].lo);
  return Interval::around(sum.value(), 2 * kUlp * sum.size());
}

}  // namespace slr
