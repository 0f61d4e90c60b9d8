// Ratios of one variable that are 0/0 at a point, such as log(1 + t) / t.
//
// Near that point every estimate of N and D is lost in their rounding. But N / D equals N' / D'
// somewhere on the way to it (Cauchy's mean value theorem), or if those vanish too, N'' / D''.
#pragma once

#include <memory>
#include <vector>

#include "terms/part.hpp"

namespace slr {

class RemovableZeros final : public Part {
 public:
  // Narrows the columns that the other parts have for such ratios.
  RemovableZeros(const Model& model, std::span<const std::unique_ptr<Part>> parts,
                 LinearProgram& lp);

  void propagate() override;
  void assess(Assessment& /*assessment*/) override {}
  void cut(int /*item*/) override {}
  [[nodiscard]] std::vector<int> branching_columns() const override;

 private:
  struct Item {
    const Affine* top;
    const Affine* bottom;
    int column;
    int variable = -1;
    std::vector<int> atoms;  // that it is made of, in rising order
    double zero = 0;
    bool twice = false;  // the derivatives vanish too
  };

  void consider(Item item);
  [[nodiscard]] std::pair<Jet, Jet> jets(const Item& item, Interval range) const;

  const Region& region_;
  LinearProgram& lp_;
  std::vector<Item> items_;
};

}  // namespace slr
