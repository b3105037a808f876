// Compiled once for each SIMD level.

#include <limits>

#include "kernels/gram/gram.hpp"
#include "kernels/runtime/pack.hpp"

namespace fleetcast::kernels::gram {
namespace {

using Index = std::int64_t;
using Number = xsimd::batch<double>;
constexpr Index kWidth = Number::size;

template <int Tiles>
using Strip = Pack<double, Number::arch_type, Tiles * kTile / kWidth>;
using Tile = Strip<1>;

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Rows that stay in the second cache while every tile is made from them.
constexpr Index kRowsAtOnce = 64;

// kWidth columns of the left by a tile of the right make eight registers of sums at every level.
void add_tile(Rows left, Rows right, double* products, Index pitch) {
  Tile sums[kWidth];
#pragma GCC unroll 8
  for (Index i = 0; i < kWidth; ++i) {
    sums[i] = Tile::load(products + i * pitch);
  }
  for (Index t = 0; t < left.count; ++t) {
    const Tile across = Tile::load(right.first + t * right.pitch);
#pragma GCC unroll 8
    for (Index i = 0; i < kWidth; ++i) {
      sums[i] = sums[i] + Tile::all(left.first[t * left.pitch + i]) * across;
    }
  }
#pragma GCC unroll 8
  for (Index i = 0; i < kWidth; ++i) {
    sums[i].store(products + i * pitch);
  }
}

void add_products(Rows left, Rows right, double* products, Index pitch) {
  const bool is_square = left.first == right.first;
  for (Index t = 0; t < left.count; t += kRowsAtOnce) {
    const Index count = left.count - t < kRowsAtOnce ? left.count - t : kRowsAtOnce;
    for (Index i = 0; i < left.width; i += kWidth) {
      for (Index j = is_square ? i / kTile * kTile : 0; j < right.width; j += kTile) {
        add_tile({left.first + t * left.pitch + i, count, kWidth, left.pitch},
                 {right.first + t * right.pitch + j, count, kTile, right.pitch}, products + i * pitch + j,
                 pitch);
      }
    }
  }
}

double sum_of(Tile tile) {
  double lane[kTile];
  tile.store(lane);
  return ((lane[0] + lane[4]) + (lane[2] + lane[6])) + ((lane[1] + lane[5]) + (lane[3] + lane[7]));
}

void dot_rows(Rows rows, const double* x, double* dots) {
  for (Index i = 0; i < rows.count; ++i) {
    Tile sums = Tile::all(0);
    for (Index j = 0; j < rows.width; j += kTile) {
      sums = sums + Tile::load(rows.first + i * rows.pitch + j) * Tile::load(x + j);
    }
    dots[i] = sum_of(sums);
  }
}

void scale_rows(double* first, Index count, Index width, const double* factors) {
  for (Index i = 0; i < count; ++i) {
    const Tile factor = Tile::all(factors[i]);
    for (double* tile = first + i * width; tile < first + (i + 1) * width; tile += kTile) {
      (factors[i] != 0 ? Tile::load(tile) * factor : factor).store(tile);
    }
  }
}

// Takes strips from `column` on while they fit, and returns where it stopped.
template <class Part>
Index subtract_strips(Rows rows, const double* weights, double* row, Index column) {
  for (; column + Part::kWidth <= rows.width; column += Part::kWidth) {
    Part rest = Part::load(row + column);
    for (Index i = 0; i < rows.count; ++i) {
      rest = rest - Part::all(weights[i]) * Part::load(rows.first + i * rows.pitch + column);
    }
    rest.store(row + column);
  }
  return column;
}

void subtract_rows(Rows rows, const double* weights, double* row) {
  subtract_strips<Tile>(rows, weights, row, subtract_strips<Strip<kWidth>>(rows, weights, row, 0));
}

// A tile of unknowns at a time: their sums over the tiles already solved do not wait on each other.
void back_substitute(Rows upper, double* x) {
  const Index end = (upper.count + kTile - 1) / kTile * kTile;
  for (Index first = end - kTile; first >= 0; first -= kTile) {
    const Index last = (first + kTile < upper.count ? first + kTile : upper.count) - 1;
    for (Index i = first; i <= last && first + kTile < end; ++i) {
      Tile sums = Tile::all(0);
      for (Index j = first + kTile; j < end; j += kTile) {
        sums = sums + Tile::load(upper.first + i * upper.pitch + j) * Tile::load(x + j);
      }
      x[i] -= sum_of(sums);
    }

    double inverses[kTile];
    for (Index i = first; i <= last; ++i) {
      inverses[i - first] = 1 / upper.first[i * upper.pitch + i];
    }
    for (Index i = last; i >= first; --i) {
      x[i] *= inverses[i - first];
      for (Index above = first; above < i; ++above) {
        x[above] -= upper.first[above * upper.pitch + i] * x[i];
      }
    }
  }
}

double first_to_reach(const double* values, const double* slopes, const double* open, Index count,
                      double bound, Index& column) {
  // A value that gains on the bound by less than this moves with it, and never crosses.
  const Number least_gain(1e-12);
  const Number zero(0.0);
  const auto time_of = [&](Number gap, Number gain) {
    return xsimd::select(gain > least_gain, xsimd::select(gap > zero, gap, zero) / gain, Number(kInfinity));
  };

  Number soonest(kInfinity);
  Number starts(zero);
  for (Index j = 0; j < count; j += kWidth) {
    const Number value = Number::load_unaligned(values + j);
    const Number slope = Number::load_unaligned(slopes + j);
    const Number up = time_of(Number(bound) - value, Number(1.0) - slope);
    const Number down = time_of(Number(bound) + value, Number(1.0) + slope);
    const Number time = xsimd::select(Number::load_unaligned(open + j) > zero,
                                      xsimd::select(up < down, up, down), Number(kInfinity));
    starts = xsimd::select(time < soonest, Number(static_cast<double>(j)), starts);
    soonest = xsimd::select(time < soonest, time, soonest);
  }

  double times[kWidth];
  double firsts[kWidth];
  soonest.store_unaligned(times);
  starts.store_unaligned(firsts);
  double least = kInfinity;
  column = count;
  for (Index lane = 0; lane < kWidth; ++lane) {
    const Index own = static_cast<Index>(firsts[lane]) + lane;
    if (times[lane] < least || (times[lane] == least && own < column)) {
      least = times[lane];
      column = own;
    }
  }
  return least;
}

void rotate(double* a, double* b, Index count, double cosine, double sine) {
  for (Index j = 0; j < count; j += kTile) {
    const Tile first = Tile::load(a + j);
    const Tile second = Tile::load(b + j);
    (Tile::all(cosine) * first + Tile::all(sine) * second).store(a + j);
    (Tile::all(cosine) * second - Tile::all(sine) * first).store(b + j);
  }
}

}  // namespace

template <>
const Loops& loops_at<SimdLevel::FLEETCAST_LEVEL>() {
  static constexpr Loops kLoops{add_products,    dot_rows,       scale_rows, subtract_rows,
                                back_substitute, first_to_reach, rotate};
  return kLoops;
}

}  // namespace fleetcast::kernels::gram
