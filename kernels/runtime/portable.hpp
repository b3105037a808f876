// What lets one piece of arithmetic compile for every SIMD level and for a CUDA thread.
#pragma once

#include <cmath>

// Always inlined: a copy compiled for a wide level must never be the one that the linker keeps for all.
#ifdef __CUDACC__
#define FLEETCAST_SHARED __host__ __device__ __forceinline__
#else
#define FLEETCAST_SHARED inline __attribute__((always_inline))
#endif

// Unrolls a loop of constant length, so that the small arrays which it indexes stay in registers.
#if defined(__CUDA_ARCH__)
#define FLEETCAST_UNROLL _Pragma("unroll")
#elif defined(__CUDACC__)
#define FLEETCAST_UNROLL
#else
#define FLEETCAST_UNROLL _Pragma("GCC unroll 16")
#endif

// Keeps nvcc from unrolling a loop that is not hot, which would only take registers from those that are.
#ifdef __CUDA_ARCH__
#define FLEETCAST_ROLLED _Pragma("unroll 1")
#else
#define FLEETCAST_ROLLED
#endif

namespace fleetcast::kernels {

FLEETCAST_SHARED float square_root(float x) {
  return ::sqrtf(x);
}

FLEETCAST_SHARED double square_root(double x) {
  return ::sqrt(x);
}

// A pack of one lane: what a CUDA thread passes where the CPU passes a Pack (pack.hpp).
template <class Number>
struct Single {
  using Real = Number;
  static constexpr int kWidth = 1;

  Real value;

  FLEETCAST_SHARED static Single all(Real x) { return {x}; }
  FLEETCAST_SHARED static Single load(const Real* from) { return {*from}; }
  FLEETCAST_SHARED void store(Real* to) const { *to = value; }

  FLEETCAST_SHARED friend Single operator+(Single a, Single b) { return {a.value + b.value}; }
  FLEETCAST_SHARED friend Single operator-(Single a, Single b) { return {a.value - b.value}; }
  FLEETCAST_SHARED friend Single operator*(Single a, Single b) { return {a.value * b.value}; }
  FLEETCAST_SHARED friend Single operator/(Single a, Single b) { return {a.value / b.value}; }
  FLEETCAST_SHARED friend Single abs(Single a) { return {std::fabs(a.value)}; }

  FLEETCAST_SHARED friend Single multiply_add(Single a, Single b, Single c) {
    return {std::fma(a.value, b.value, c.value)};
  }

  FLEETCAST_SHARED friend Single where_positive(Single test, Single yes, Single no) {
    return test.value > 0 ? yes : no;
  }

  FLEETCAST_SHARED friend bool reaches(Single a, Real bar) { return a.value >= bar; }
  FLEETCAST_SHARED friend bool reaches_in_size(Single a, Real bar) { return std::fabs(a.value) >= bar; }
};

}  // namespace fleetcast::kernels
