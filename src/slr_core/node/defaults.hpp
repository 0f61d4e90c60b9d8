// The one place where the default method is assembled from its parts.
#pragma once

#include <memory>

#include "method/relaxation.hpp"

namespace slr {

// Its relaxations throw NeedsThoroughness if `thorough` was false and should have been true.
std::unique_ptr<Method> make_default_method(const Model& model, bool thorough, const Meter& meter);

}  // namespace slr
