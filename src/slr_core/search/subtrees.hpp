// Open nodes as bytes, so that another process can finish them.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "control/options.hpp"
#include "method/relaxation.hpp"

namespace slr {

// A digest of everything that gives a node's numbers their meaning, and of any `more` numbers.
double fingerprint(const Model& model, const Method& method, std::span<const double> more = {});

// Neighbours share a subtree once there are many nodes, so they are best in the order of bounds.
std::vector<Subtree> pack(std::span<const Node> nodes, double fingerprint);
// Appends the nodes. False if the bytes were packed under another fingerprint, or cut short.
[[nodiscard]] bool unpack(const std::string& bytes, double fingerprint, std::vector<Node>& nodes);

}  // namespace slr
