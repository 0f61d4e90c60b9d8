// The published methods, by name.
#pragma once

#include <memory>

#include "method/relaxation.hpp"

namespace slr {

// Throws a Fault of kind kMethod if the method named in the options does not cover the model.
std::unique_ptr<Method> make_published_method(const Model& model, const Options& options,
                                              LpContext context);

}  // namespace slr
