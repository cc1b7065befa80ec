// Short vectors of doubles, and the run-time choice of the instructions that work on them.
#pragma once

#include <cstring>

#if defined(__SSE2__)
#include <emmintrin.h>
#endif

namespace stave {

using Lanes2 = double __attribute__((vector_size(16)));
// Keep these in Workspace memory: a portable build does not know the alignment that AVX needs.
using Lanes4 = double __attribute__((vector_size(32)));

// Coefficients of a function and of its time derivative.
template <class V>
struct Jet {
  V value;
  V rate;

  void operator+=(const Jet& other) {
    value += other.value;
    rate += other.rate;
  }
};

inline double Sum(Lanes2 v) { return v[0] + v[1]; }
inline double Sum(Lanes4 v) { return (v[0] + v[2]) + (v[1] + v[3]); }

// Four doubles at any address.
inline Lanes4 Load4(const void* from) {
  Lanes4 v;
  std::memcpy(&v, from, sizeof(v));
  return v;
}
inline void Store(Lanes4 v, void* to) { std::memcpy(to, &v, sizeof(v)); }

// Bit k says whether entry k of eight equals `value`.
inline unsigned Matches8(const int* entries, int value) {
#if defined(__SSE2__)
  const auto half = [=](int k) {
    return _mm_cmpeq_epi32(_mm_loadu_si128(reinterpret_cast<const __m128i*>(entries) + k),
                           _mm_set1_epi32(value));
  };
  return _mm_movemask_epi8(_mm_packs_epi16(_mm_packs_epi32(half(0), half(1)), _mm_setzero_si128()));
#else
  unsigned matches = 0;
  for (int k = 0; k < 8; ++k) matches |= (entries[k] == value ? 1U : 0U) << k;
  return matches;
#endif
}

#if defined(__x86_64__)
template <class Kernel>
__attribute__((target("avx2,fma"), flatten, noinline)) void RunWithAvx2(Kernel kernel) {
  kernel();
}
#endif

// Runs `kernel`, compiled for AVX2 where the processor has it. Kernels should capture by value,
// which tells the compiler that their stores do not change what they captured.
template <class Kernel>
void Vectorised(Kernel kernel) {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return RunWithAvx2(kernel);
#endif
  kernel();
}

}  // namespace stave
