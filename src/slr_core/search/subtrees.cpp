#include "search/subtrees.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

namespace slr {
namespace {

// The narrowings follow, and then the parameters.
struct Header {
  double fingerprint, bound, depth, strikes, column, upper, distance, parent_bound, narrowings;
};
using HeaderNumbers = std::array<double, sizeof(Header) / sizeof(double)>;

}  // namespace

double fingerprint(const Model& model, const Method& method) {
  std::vector<double> numbers = method.signature();
  for (const int count : {model.region->columns(), model.ratio_count(), model.sum_count()}) {
    numbers.push_back(count);
  }
  for (const auto [column, value] : model.region->origin)
    numbers.insert(numbers.end(), {1.0 * column, value});
  std::uint64_t hash = sizeof(Header);
  for (const double number : numbers) {
    hash = std::rotl(hash ^ std::bit_cast<std::uint64_t>(number), 29) * 0x9e3779b97f4a7c15U + 1;
  }
  return static_cast<double>(hash >> 11U);
}

std::string pack(const Node& node, double fingerprint) {
  const Descent& descent = node.descent;
  const auto header = std::bit_cast<HeaderNumbers>(
      Header{fingerprint, node.bound, 1.0 * node.depth, 1.0 * node.strikes, 1.0 * descent.column,
             descent.upper ? 1.0 : 0.0, descent.distance, descent.parent_bound,
             static_cast<double>(node.box.size())});
  std::vector<double> numbers(header.begin(), header.end());
  for (const auto& [column, range] : node.box)
    numbers.insert(numbers.end(), {1.0 * column, range.lo, range.hi});
  numbers.insert(numbers.end(), node.parameters.begin(), node.parameters.end());
  std::string bytes(numbers.size() * sizeof(double), '\0');
  std::memcpy(bytes.data(), numbers.data(), bytes.size());
  return bytes;
}

Node unpack(const std::string& bytes, double fingerprint) {
  Header header{};
  if (bytes.size() < sizeof(header)) throw Fault(Fault::Kind::kSubtree);
  std::memcpy(&header, bytes.data(), sizeof(header));
  std::vector<double> numbers((bytes.size() - sizeof(header)) / sizeof(double));
  if (header.fingerprint != fingerprint ||
      !(3 * header.narrowings <= static_cast<double>(numbers.size()))) {
    throw Fault(Fault::Kind::kSubtree);
  }
  std::copy_n(bytes.data() + sizeof(header), numbers.size() * sizeof(double),
              reinterpret_cast<char*>(numbers.data()));
  Node node{.bound = header.bound,
            .descent = {static_cast<int>(header.column), header.upper != 0, header.distance,
                        header.parent_bound},
            .depth = static_cast<int>(header.depth),
            .strikes = static_cast<int>(header.strikes)};
  auto next = numbers.begin();
  for (int k = 0; k < static_cast<int>(header.narrowings); ++k, next += 3) {
    node.box.push_back({static_cast<int>(next[0]), {next[1], next[2]}});
  }
  node.parameters.assign(next, numbers.end());
  return node;
}

}  // namespace slr
