// The convex and concave envelopes of a function of one variable, whatever it is made of.
//
// The slope comes from the hull of sampled values. That proves nothing, so the constant comes from
// a small branch and bound over the range, by Taylor's formula or the function's own estimates.
#pragma once

#include "functions/catalogue.hpp"

namespace slr {

// With `whole`, the estimates hold at whole numbers only.
SharedFunction make_envelope(SharedFunction function, bool whole);

}  // namespace slr
