// The natural logarithm.
#include "functions/catalogue.hpp"

namespace slr {
namespace {

class Log final : public Function {
 public:
  double value(Numbers at, std::span<double> gradient) const override {
    gradient[0] = 1 / at[0];
    return std::log(at[0]);
  }

  [[nodiscard]] Interval domain(int /*argument*/) const override { return {0, kInf}; }
  [[nodiscard]] Interval image(Ranges box) const override { return log(box[0]); }
  void invert(Interval value, std::span<Interval> box) const override {
    box[0] = intersect(box[0], exp(value));
  }
  [[nodiscard]] int curvature(Ranges /*box*/) const override { return -1; }
  [[nodiscard]] int monotony(int /*argument*/, Ranges /*box*/) const override { return 1; }
  [[nodiscard]] Jet jet(std::span<const Jet> arguments) const override {
    const Interval a = arguments[0].value;
    return a.lo > 0 ? arguments[0].into({log(a), reciprocal(a), -square(reciprocal(a))}) : Jet{};
  }

  [[nodiscard]] Growth along(std::span<const Growth> arguments) const override {
    return log(arguments[0]);
  }
};

}  // namespace

SharedFunction make_log(const FunctionSpec& /*spec*/) { return std::make_shared<Log>(); }

}  // namespace slr
