#include "search/subtrees.hpp"

#include <algorithm>
#include <bit>

#include "search/packing.hpp"

namespace slr {
namespace {

constexpr std::uint64_t kFormat = 3;
constexpr std::size_t kMostSubtrees = 64;  // from one call

}  // namespace

double fingerprint(const Model& model, const Method& method, std::span<const double> more) {
  std::vector<double> numbers = method.signature();
  numbers.insert(numbers.end(), more.begin(), more.end());
  for (const int count : {model.region->columns(), model.ratio_count(), model.sum_count()}) {
    numbers.push_back(count);
  }
  for (const auto [column, value] : model.region->origin)
    numbers.insert(numbers.end(), {1.0 * column, value});
  std::uint64_t hash = kFormat;
  for (const double number : numbers) {
    hash = std::rotl(hash ^ std::bit_cast<std::uint64_t>(number), 29) * 0x9e3779b97f4a7c15U + 1;
  }
  return static_cast<double>(hash >> 11U);
}

std::vector<Subtree> pack(std::span<const Node> nodes, double fingerprint) {
  const auto each = static_cast<std::int64_t>((nodes.size() + kMostSubtrees - 1) / kMostSubtrees);
  std::vector<Subtree> subtrees;
  for (const Node& node : nodes) {
    if (subtrees.empty() || subtrees.back().nodes == each) {
      put(subtrees.emplace_back(Subtree{.bound = node.bound}).bytes, fingerprint);
    }
    Subtree& subtree = subtrees.back();
    subtree.bound = std::min(subtree.bound, node.bound);
    ++subtree.nodes;
    put(subtree.bytes, node);
  }
  return subtrees;
}

bool unpack(const std::string& bytes, double fingerprint, std::vector<Node>& nodes) {
  Unpacker reader(bytes);
  if (reader.number() != fingerprint) return false;
  while (!reader.at_end()) nodes.push_back(reader.node());
  return !reader.cut_short();
}

}  // namespace slr
