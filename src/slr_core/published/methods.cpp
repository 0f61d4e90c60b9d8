#include "published/methods.hpp"

#include "published/papers.hpp"

namespace slr {
namespace {

// What none of the papers allows.
void check_common_scope(const Model& model) {
  const Region& region = *model.region;
  const Problem& problem = *region.problem;
  if (!region.integers.empty()) refuse("integer variables");
  if (std::ranges::any_of(problem.constraints,
                          [](const RatioSum& sum) { return sum.size() > 0; })) {
    refuse("constraints on ratios");
  }
  if (problem.aggregate != Aggregate::kSum && problem.objective.size() > 1) {
    refuse("the largest or smallest of several ratios");
  }
  if (!region.bounded()) refuse("unbounded regions");
  if (model.open) refuse("denominators that reach zero");
}

}  // namespace

std::unique_ptr<Method> make_published_method(const Model& model, const Options& options,
                                              LpContext context) {
  const InPhase phase(context.meter, Phase::kRanges);
  check_common_scope(model);
  if (options.method == "concave-convex") return make_concave_convex(model, context);
  if (!model.region->problem->atoms.empty()) refuse("nonlinear functions");
  if (options.method == "socp") return make_socp(model, context);
  if (options.method == "variable-space") return make_variable_space(model, context);
  if (options.method == "reciprocal") return make_reciprocal(model, context);
  if (options.method == "log-exp") return make_log_exp(model, context);
  refuse("any problem, since no method has that name");
}

}  // namespace slr
