// Open nodes as bytes, so that another process can finish them.
#pragma once

#include <string>
#include <vector>

#include "method/relaxation.hpp"

namespace slr {

// A digest of everything that gives a node's numbers their meaning.
double fingerprint(const Model& model, const Method& method);

std::string pack(const Node& node, double fingerprint);
// Throws a Fault if the bytes were packed under another fingerprint.
Node unpack(const std::string& bytes, double fingerprint);

}  // namespace slr
