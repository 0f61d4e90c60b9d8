// Four doubles at a time. The instructions are chosen at run time, and change no bit of a result.
// A compiler without vector types gets one double at a time.
#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace slr {

#ifdef __GNUC__
inline constexpr int kLanes = 4;
using Lanes [[gnu::vector_size(kLanes * sizeof(double)), gnu::may_alias]] = double;
inline double lane(const Lanes& lanes, int k) { return lanes[k]; }
#else
inline constexpr int kLanes = 1;
using Lanes = double;
inline double lane(Lanes lanes, int /*k*/) { return lanes; }
#endif

inline int padded(int count) { return (count + kLanes - 1) / kLanes * kLanes; }

// The address must be aligned.
inline Lanes& lanes_at(double* values) { return *reinterpret_cast<Lanes*>(values); }
inline const Lanes& lanes_at(const double* values) {
  return *reinterpret_cast<const Lanes*>(values);
}

template <class T>
struct AlignedAllocator {
  using value_type = T;
  static constexpr std::align_val_t kAlignment{sizeof(Lanes)};

  AlignedAllocator() = default;
  template <class Other>
  explicit AlignedAllocator(const AlignedAllocator<Other>& /*other*/) {}

  T* allocate(std::size_t count) {
    return static_cast<T*>(::operator new(count * sizeof(T), kAlignment));
  }
  void deallocate(T* values, std::size_t /*count*/) { ::operator delete(values, kAlignment); }
  bool operator==(const AlignedAllocator&) const = default;
};

using Aligned = std::vector<double, AlignedAllocator<double>>;

#if defined(__x86_64__) && defined(__GNUC__)
template <class Loop>
[[gnu::target("avx2"), gnu::flatten]] auto with_avx2(Loop loop) {
  return loop();
}
#endif

// Runs a loop, compiled for AVX2 if the processor has that.
template <class Loop>
auto vectorised(Loop loop) {
#if defined(__x86_64__) && defined(__GNUC__)
  if (__builtin_cpu_supports("avx2")) return with_avx2(loop);
#endif
  return loop();
}

}  // namespace slr
