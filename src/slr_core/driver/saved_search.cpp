#include "driver/saved_search.hpp"

#include "search/packing.hpp"

namespace slr {
namespace {

void put_terms(std::string& bytes, const auto& point) {
  put(bytes, static_cast<double>(point.size()));
  for (const auto [column, value] : point) {
    put(bytes, column);
    put(bytes, value);
  }
}

SparseVector read_terms(Unpacker& reader) {
  SparseVector terms(reader.length());
  for (Term& term : terms) term = {reader.whole(), reader.number()};
  return terms;
}

void put_point(std::string& bytes, const SavedPoint& point) {
  put(bytes, point.value);
  put_terms(bytes, point.x);
}

SavedPoint read_point(Unpacker& reader) {
  return {reader.number(), OriginalPoint(read_terms(reader))};
}

void put_tree(std::string& bytes, const SavedTree& tree) {
  put_text(bytes, tree.nodes);
  for (const double number : {tree.cutoff, tree.settled, tree.least_limit, tree.work})
    put(bytes, number);
  put_point(bytes, tree.best);
  put_terms(bytes, tree.stuck_at);
  put_numbers(bytes, tree.warm_start);
}

// Braces evaluate from left to right.
SavedTree read_tree(Unpacker& reader) {
  return {reader.text(),   reader.number(),    reader.number(),           reader.number(),
          reader.number(), read_point(reader), Point(read_terms(reader)), reader.numbers()};
}

Plan read_plan(Unpacker& reader) {
  Plan plan;
  for (bool* flag : {&plan.kept_bounds.all, &plan.relax_rows, &plan.conservative})
    *flag = reader.whole() != 0;
  for (std::size_t left = reader.length(); left > 0; --left)
    plan.kept_bounds.variables.insert(reader.whole());
  plan.nested.resize(reader.length());
  for (RatioId& ratio : plan.nested) ratio = {reader.whole(), reader.whole()};
  return plan;
}

}  // namespace

std::vector<double> numbers_of(const Plan& plan) {
  const KeptBounds& kept = plan.kept_bounds;
  std::vector<double> numbers;
  for (const bool flag : {kept.all, plan.relax_rows, plan.conservative})
    numbers.push_back(flag ? 1 : 0);
  numbers.push_back(static_cast<double>(kept.variables.size()));
  numbers.insert(numbers.end(), kept.variables.begin(), kept.variables.end());
  numbers.push_back(static_cast<double>(plan.nested.size()));
  for (const RatioId ratio : plan.nested)
    numbers.insert(numbers.end(), {1.0 * ratio.constraint, 1.0 * ratio.index});
  return numbers;
}

std::string bytes_of(const SavedSearch& search) {
  std::string bytes;
  put_text(bytes, search.lp_options);
  const double proof = search.proof ? static_cast<int>(*search.proof) : -1;
  for (const double number :
       {search.eps, search.rel_eps, proof, search.bound, search.lps.work, search.lps.bound})
    put(bytes, number);
  put_point(bytes, search.answer);
  put(bytes, search.beaten);
  put_numbers(bytes, search.cells);
  put(bytes, static_cast<double>(search.plans.size()));
  for (const auto& [face, plan] : search.plans) {
    put(bytes, face);
    for (const double number : numbers_of(plan)) put(bytes, number);
  }
  for (const auto& [id, tree] : search.trees) {
    put(bytes, id.first);
    put(bytes, id.second);
    put_tree(bytes, tree);
  }
  return bytes;
}

SavedSearch saved_search_from(const std::string& bytes) {
  Unpacker reader(bytes);
  SavedSearch search{
      .lp_options = reader.text(), .eps = reader.number(), .rel_eps = reader.number()};
  if (const int proof = reader.whole(); proof >= 0) search.proof = static_cast<Status>(proof);
  search.bound = reader.number();
  search.lps = {reader.number(), reader.number()};
  search.answer = read_point(reader);
  search.beaten = reader.number();
  search.cells = reader.numbers();
  for (std::size_t left = reader.length(); left > 0; --left) {
    const int face = reader.whole();
    search.plans[face] = read_plan(reader);
  }
  while (!reader.at_end()) {
    const TreeId id{reader.whole(), reader.whole()};
    search.trees[id] = read_tree(reader);
  }
  if (reader.cut_short()) return {};
  return search;
}

}  // namespace slr
