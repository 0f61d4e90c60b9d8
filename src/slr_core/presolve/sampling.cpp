#include "presolve/sampling.hpp"

#include "problem/valuation.hpp"

namespace slr {
namespace {

constexpr std::size_t kMostArguments = 6;  // of one atom that get vertices of their own
constexpr std::size_t kMostVertices = 60;

}  // namespace

void sample_atoms(Region& region, LpContext context) {
  const Problem& problem = *region.problem;
  const auto is_foreign = [](const Atom& atom) { return atom.function->traits().foreign; };
  const auto has_domain = [&](const Atom& atom) {
    return is_foreign(atom) || atom.function->domain(atom.matrix.rows - 1) != Interval{};
  };
  if (std::ranges::none_of(problem.atoms, has_domain)) return;
  LinearProgram lp(region.lp_columns(), context);
  region.add_rows_to(lp);
  region.confine(lp.box(), region.inner);

  Point total = region.inner;
  std::vector<Point> vertices;
  for (std::size_t atom = 0; atom < problem.atoms.size(); ++atom) {
    const std::vector<Affine>& arguments = region.atom_arguments[atom];
    const bool callable = is_foreign(problem.atoms[atom]);
    for (std::size_t k = 0;
         has_domain(problem.atoms[atom]) && k < std::min(arguments.size(), kMostArguments); ++k) {
      for (const double sign : {-1.0, 1.0}) {
        const bool wanted =
            callable ? vertices.size() < kMostVertices : sign < 0 && arguments[k].value(total) <= 0;
        if (!wanted || region.has_atoms(arguments[k]) ||
            !lp.minimise(arguments[k].times(sign)).solved())
          continue;
        vertices.push_back(region.variables_of(lp.point()));
        const double share = 1 / static_cast<double>(vertices.size() + 1);
        total = combine(1 - share, total, share, vertices.back());
      }
    }
  }
  region.inner = total;
  if (std::ranges::none_of(problem.atoms, is_foreign)) return;
  for (const Point& vertex : vertices) {
    for (const double share : {0.3, 0.65, 0.99}) {
      const Point x = region.to_original(combine(1 - share, region.inner, share, vertex));
      const Valuation calling_them(problem, x);
      context.meter.checkpoint();
    }
  }
}

}  // namespace slr
