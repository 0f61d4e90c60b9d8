// Plain function pointers as the core's callbacks, for languages that cannot write lambdas.
#pragma once

#include <stdexcept>

#include "control/checkpoint.hpp"
#include "control/debug_solution.hpp"
#include "control/options.hpp"
#include "problem/problem.hpp"

namespace slr {

using Observe = bool (*)(void* context, const Progress& progress);
using Poll = bool (*)(void* context);
using Save = void (*)(void* context, const Checkpoint& checkpoint);
// Writes the value and the gradient. Returning false ends the solve with an exception.
using Evaluate = bool (*)(void* context, const double* arguments, int count, double* value,
                          double* gradient);

inline void set_observer(Options& options, Observe observe, void* context) {
  options.observer = [=](const Progress& progress) { return observe(context, progress); };
}

inline void set_interrupt(Options& options, Poll poll, void* context) {
  options.interrupted = [=] { return poll(context); };
}

inline void set_saver(Checkpoints& checkpoints, Save save, void* context) {
  checkpoints.save = [=](const Checkpoint& checkpoint) { save(context, checkpoint); };
}

inline void set_function(FunctionSpec& spec, Evaluate evaluate, void* context) {
  spec.evaluate = [=](std::span<const double> arguments, std::span<double> gradient) {
    double value = 0;
    if (!evaluate(context, arguments.data(), static_cast<int>(arguments.size()), &value,
                  gradient.data())) {
      throw std::runtime_error("a function of the model failed");
    }
    return value;
  };
}

// `solution` may be null.
inline void set_debug(Options& options, const double* solution, int variables,
                      const std::vector<std::string>& off, const std::vector<std::string>& forced) {
  options.debug.techniques = Techniques(off, forced);
  if (solution == nullptr) return;
  options.debug.solution = std::make_shared<DebugSolution>(
      OriginalPoint(nonzeros({solution, static_cast<std::size_t>(variables)})));
}

inline std::int64_t debug_checks(const Options& options) {
  return options.debug.solution ? options.debug.solution->checks() : 0;
}

// Adds `count` atoms of one function, each with as many consecutive rows of the block's.
inline void add_atoms(Problem& problem, const FunctionSpec& spec, Atom block, int count) {
  if (count <= 0 || block.matrix.rows % count != 0 || block.matrix.width > problem.columns()) {
    throw std::invalid_argument("the arguments of " + spec.name + " have the wrong shape");
  }
  const int arguments = block.matrix.rows / count;
  block.function = make_function(spec, arguments);
  for (int k = 0; k < count; ++k) {
    Atom& atom = problem.atoms.emplace_back(block);
    atom.matrix = block.matrix.slice(k * arguments, arguments);
    atom.offset += static_cast<std::ptrdiff_t>(k) * arguments;
    atom.name = static_cast<int>(problem.atoms.size()) - 1;
  }
}

}  // namespace slr
