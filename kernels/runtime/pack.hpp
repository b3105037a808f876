// Several SIMD registers that act as one number, with a lag (or series, or candidate) in each lane.
//
// A recurrence waits on its own last result, so one register leaves the core half idle; `Count` independent
// ones fill it.
#pragma once

#include <cstdint>
#include <utility>
#include <xsimd/xsimd.hpp>

#include "kernels/runtime/portable.hpp"

namespace fleetcast::kernels {
namespace lanes {

template <class Real, int Size>
struct VectorOf {
  typedef Real Type __attribute__((vector_size(Size * sizeof(Real))));  // NOLINT(modernize-use-using)
};

// The largest lane, by folding the upper half onto the lower. xsimd 8 has no reduction but the sum.
template <class Real, class Vector, std::size_t... Lane>
FLEETCAST_SHARED Real largest(Vector vector, std::index_sequence<Lane...> /*lower_half*/) {
  constexpr std::size_t kHalf = sizeof...(Lane);
  if constexpr (kHalf == 1) {
    return vector[0] > vector[1] ? vector[0] : vector[1];
  } else {
    const auto low = __builtin_shufflevector(vector, vector, Lane...);
    const auto high = __builtin_shufflevector(vector, vector, (Lane + kHalf)...);
    return largest<Real>(low > high ? low : high, std::make_index_sequence<kHalf / 2>{});
  }
}

// xsimd 8 multiplies and adds separately on AVX-512.
template <class Real, class Arch>
FLEETCAST_SHARED xsimd::batch<Real, Arch> fused(xsimd::batch<Real, Arch> a, xsimd::batch<Real, Arch> b,
                                                xsimd::batch<Real, Arch> c) {
#ifdef __AVX512F__
  if constexpr (sizeof(Real) == 4) {
    return _mm512_fmadd_ps(a, b, c);
  } else {
    return _mm512_fmadd_pd(a, b, c);
  }
#else
  return xsimd::fma(a, b, c);
#endif
}

// A bit for each lane in which a >= b.
template <class Real, class Arch>
FLEETCAST_SHARED std::uint64_t at_least(xsimd::batch<Real, Arch> a, xsimd::batch<Real, Arch> b) {
#ifdef __x86_64__
  const auto test = a >= b;
  if constexpr (sizeof(a) == 64) {
    return test.data;
  } else if constexpr (sizeof(a) == 32 && sizeof(Real) == 4) {
    return _mm256_movemask_ps(test.data);
  } else if constexpr (sizeof(a) == 32) {
    return _mm256_movemask_pd(test.data);
  } else if constexpr (sizeof(Real) == 4) {
    return _mm_movemask_ps(test.data);
  } else {
    return _mm_movemask_pd(test.data);
  }
#else
  std::uint64_t bits = 0;
  for (std::size_t lane = 0; lane < a.size; ++lane) {
    bits |= static_cast<std::uint64_t>(a.get(lane) >= b.get(lane)) << lane;
  }
  return bits;
#endif
}

}  // namespace lanes

template <class Number, class Arch, int Count>
struct Pack {
  using Real = Number;
  using Batch = xsimd::batch<Real, Arch>;
  static constexpr int kBatchWidth = Batch::size;
  static constexpr int kWidth = kBatchWidth * Count;
  static_assert(kWidth <= 64, "lane masks have 64 bits");

  Batch part[Count];

  template <class Make>
  FLEETCAST_SHARED static Pack each(Make make) {
    Pack result;
#pragma GCC unroll 16
    for (int i = 0; i < Count; ++i) {
      result.part[i] = make(i);
    }
    return result;
  }

  FLEETCAST_SHARED static Pack all(Real x) {
    return each([x](int) { return Batch(x); });
  }

  FLEETCAST_SHARED static Pack load(const Real* from) {
    return each([from](int i) { return Batch::load_unaligned(from + i * kBatchWidth); });
  }

  FLEETCAST_SHARED void store(Real* to) const {
#pragma GCC unroll 16
    for (int i = 0; i < Count; ++i) {
      part[i].store_unaligned(to + i * kBatchWidth);
    }
  }

  FLEETCAST_SHARED friend Pack operator+(const Pack& a, const Pack& b) {
    return each([&](int i) { return a.part[i] + b.part[i]; });
  }

  FLEETCAST_SHARED friend Pack operator-(const Pack& a, const Pack& b) {
    return each([&](int i) { return a.part[i] - b.part[i]; });
  }

  FLEETCAST_SHARED friend Pack operator*(const Pack& a, const Pack& b) {
    return each([&](int i) { return a.part[i] * b.part[i]; });
  }

  FLEETCAST_SHARED friend Pack operator/(const Pack& a, const Pack& b) {
    return each([&](int i) { return a.part[i] / b.part[i]; });
  }

  FLEETCAST_SHARED friend Pack abs(const Pack& a) {
    return each([&](int i) { return xsimd::bitwise_xor(a.part[i] | Batch(-Real{0}), Batch(-Real{0})); });
  }

  // Fused where the level has the instruction, so results may differ in the last bit between levels.
  FLEETCAST_SHARED friend Pack multiply_add(const Pack& a, const Pack& b, const Pack& c) {
    return each([&](int i) { return lanes::fused(a.part[i], b.part[i], c.part[i]); });
  }

  FLEETCAST_SHARED friend Pack where_positive(const Pack& test, const Pack& yes, const Pack& no) {
    return each([&](int i) { return xsimd::select(test.part[i] > Batch(0), yes.part[i], no.part[i]); });
  }

  // Whether any lane is at least `bar`. Lanes must be all NaN or free of NaN.
  FLEETCAST_SHARED friend bool reaches(const Pack& a, Real bar) {
    return lanes::at_least(a.fold(), Batch(bar)) != 0;
  }

  FLEETCAST_SHARED friend bool reaches_in_size(const Pack& a, Real bar) {
#ifdef __AVX512DQ__
    if constexpr (sizeof(Real) == 4 && Count == 4) {
      constexpr int kLargerSize = 0b1011;  // of two numbers, with its sign cleared
      const Batch most = _mm512_range_ps(_mm512_range_ps(a.part[0], a.part[1], kLargerSize),
                                         _mm512_range_ps(a.part[2], a.part[3], kLargerSize), kLargerSize);
      return lanes::at_least(most, Batch(bar)) != 0;
    }
#endif
    return reaches(abs(a), bar);
  }

  // The sum of weights[i] * load(values + i). Terms a register's width apart read the same registers, moved
  // on by one, so taken in that order each costs one load instead of `Count`. No partial sum has more terms
  // than count / kBatchWidth + 1 or kBatchWidth.
  FLEETCAST_SHARED static Pack sliding_sum(const Real* weights, std::int64_t count, const Real* values) {
    Pack total = all(0);
    for (std::int64_t first = 0; first < kBatchWidth && first < count; ++first) {
      Pack window = load(values + first);
      Pack sum = all(weights[first]) * window;
#pragma GCC unroll 4
      for (std::int64_t i = first + kBatchWidth; i < count; i += kBatchWidth) {
        const Batch next = Batch::load_unaligned(values + i + kWidth - kBatchWidth);
        window = each([&](int k) { return k + 1 < Count ? window.part[(k + 1) % Count] : next; });
        sum = multiply_add(all(weights[i]), window, sum);
      }
      total = total + sum;
    }
    return total;
  }

  FLEETCAST_SHARED Real largest() const {
    using Vector = typename lanes::VectorOf<Real, kBatchWidth>::Type;
    return lanes::largest<Real>(Vector(fold().data), std::make_index_sequence<kBatchWidth / 2>{});
  }

  FLEETCAST_SHARED std::uint64_t lanes_at_least(Real bar) const {
    std::uint64_t bits = 0;
#pragma GCC unroll 16
    for (int i = 0; i < Count; ++i) {
      bits |= lanes::at_least(part[i], Batch(bar)) << (i * kBatchWidth);
    }
    return bits;
  }

  FLEETCAST_SHARED Batch fold() const {
    Batch most = part[0];
#pragma GCC unroll 16
    for (int i = 1; i < Count; ++i) {
      most = xsimd::max(most, part[i]);
    }
    return most;
  }
};

}  // namespace fleetcast::kernels
