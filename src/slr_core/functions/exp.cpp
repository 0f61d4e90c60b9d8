// The exponential.
#include "functions/catalogue.hpp"

namespace slr {
namespace {

class Exp final : public Function {
 public:
  double value(Numbers at, std::span<double> gradient) const override {
    return gradient[0] = std::exp(at[0]);
  }

  [[nodiscard]] Interval image(Ranges box) const override { return exp(box[0]); }
  void invert(Interval value, std::span<Interval> box) const override {
    box[0] = intersect(box[0], log(value));
  }
  [[nodiscard]] int curvature(Ranges /*box*/) const override { return 1; }
  [[nodiscard]] int monotony(int /*argument*/, Ranges /*box*/) const override { return 1; }
  [[nodiscard]] Jet jet(std::span<const Jet> arguments) const override {
    const Interval all = exp(arguments[0].value);
    return arguments[0].into({all, all, all});
  }

  [[nodiscard]] Growth along(std::span<const Growth> arguments) const override {
    return exp(arguments[0]);
  }
};

}  // namespace

SharedFunction make_exp(const FunctionSpec& /*spec*/) { return std::make_shared<Exp>(); }

}  // namespace slr
