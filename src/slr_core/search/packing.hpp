// Numbers and nodes as bytes, for another process of the same build.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "method/relaxation.hpp"

namespace slr {

void put(std::string& bytes, double number);
void put(std::string& bytes, const Node& node);
// These two write the length first.
void put_numbers(std::string& bytes, std::span<const double> numbers);
void put_text(std::string& bytes, std::string_view text);

// Reads what those have written. Past the end, every number is 0.
class Unpacker {
 public:
  explicit Unpacker(std::string_view bytes) : rest_(bytes) {}

  [[nodiscard]] bool at_end() const { return rest_.empty(); }
  [[nodiscard]] bool cut_short() const { return cut_short_; }

  double number();
  int whole() { return static_cast<int>(number()); }
  // Of a list that follows, and so at most the bytes that are left.
  std::size_t length();
  Node node();
  std::vector<double> numbers();
  std::string text();

 private:
  void read(std::vector<Narrowing>& changes);
  template <class Number>
  Number take();

  std::string_view rest_;
  bool cut_short_ = false;
};

}  // namespace slr
