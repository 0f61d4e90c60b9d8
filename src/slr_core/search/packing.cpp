#include "search/packing.hpp"

#include <array>
#include <bit>

namespace slr {
namespace {

// Most numbers are small and whole. Up to these tags, one is its own byte.
constexpr unsigned char kShortTag = 254;  // two bytes follow
constexpr unsigned char kDoubleTag = 255;

template <class Number>
void append(std::string& bytes, Number number) {
  const auto raw = std::bit_cast<std::array<char, sizeof(Number)>>(number);
  bytes.append(raw.data(), raw.size());
}

void put_changes(std::string& bytes, const std::vector<Narrowing>& changes) {
  put(bytes, static_cast<double>(changes.size()));
  for (const auto& [column, range] : changes) {
    for (const double number : {1.0 * column, range.lo, range.hi}) put(bytes, number);
  }
}

}  // namespace

void put(std::string& bytes, double number) {
  const bool in_range = !std::signbit(number) && number <= UINT16_MAX;
  const auto whole = static_cast<std::uint16_t>(in_range ? number : 0);
  if (!in_range || whole != number) {
    bytes.push_back(static_cast<char>(kDoubleTag));
    append(bytes, number);
  } else if (whole >= kShortTag) {
    bytes.push_back(static_cast<char>(kShortTag));
    append(bytes, whole);
  } else {
    bytes.push_back(static_cast<char>(whole));
  }
}

void put(std::string& bytes, const Node& node) {
  const Branching& branching = node.branching;
  for (const double number :
       {node.bound, 1.0 * node.depth, 1.0 * node.blind_branchings, branching.column + 1.0,
        branching.upper ? 1.0 : 0.0, branching.distance, branching.parent_bound,
        branching.violation, 1.0 * static_cast<int>(node.owner),
        static_cast<double>(node.parameters.size())}) {
    put(bytes, number);
  }
  put_changes(bytes, node.ranges);
  put_changes(bytes, node.box);
  for (const double number : node.parameters) put(bytes, number);
}

void put_numbers(std::string& bytes, std::span<const double> numbers) {
  put(bytes, static_cast<double>(numbers.size()));
  for (const double number : numbers) put(bytes, number);
}

void put_text(std::string& bytes, std::string_view text) {
  put(bytes, static_cast<double>(text.size()));
  bytes.append(text);
}

template <class Number>
Number Unpacker::take() {
  cut_short_ |= rest_.size() < sizeof(Number);
  std::array<char, sizeof(Number)> raw{};
  rest_.remove_prefix(rest_.copy(raw.data(), raw.size()));
  return std::bit_cast<Number>(raw);
}

double Unpacker::number() {
  const auto tag = take<unsigned char>();
  if (tag == kDoubleTag) return take<double>();
  return tag == kShortTag ? take<std::uint16_t>() : tag;
}

std::size_t Unpacker::length() {
  const double stated = number();
  const bool fits = stated >= 0 && stated <= static_cast<double>(rest_.size());
  cut_short_ |= !fits;
  return fits ? static_cast<std::size_t>(stated) : 0;
}

// Braces evaluate from left to right.
Node Unpacker::node() {
  Node node{.bound = number()};
  node.depth = whole();
  node.blind_branchings = whole();
  node.branching = {whole() - 1, whole() != 0, number(), number(), number()};
  node.owner = static_cast<Owner>(whole());
  node.parameters.resize(length());
  read(node.ranges);
  read(node.box);
  for (double& parameter : node.parameters) parameter = number();
  return node;
}

std::vector<double> Unpacker::numbers() {
  std::vector<double> result(length());
  for (double& entry : result) entry = number();
  return result;
}

std::string Unpacker::text() {
  const std::size_t size = length();
  std::string result(rest_.substr(0, size));
  rest_.remove_prefix(size);
  return result;
}

void Unpacker::read(std::vector<Narrowing>& changes) {
  changes.resize(length());
  for (Narrowing& narrowing : changes) narrowing = {whole(), {number(), number()}};
}

}  // namespace slr
