// Compiled once for each SIMD level.

#include "kernels/runtime/pack.hpp"
#include "kernels/stl/level.hpp"

namespace fleetcast::kernels {
namespace {

using Index = std::int64_t;

// As many registers as give a loop four independent sums, or more.
using Narrow = Pack<double, xsimd::default_arch, 1>;
using Double = Pack<double, xsimd::default_arch, 2>;
using Wide = Pack<double, xsimd::default_arch, 4>;
static_assert(Wide::kWidth <= kStlPadding);

// The cut-offs of the authors' program, on which agreement with other implementations depends: a point this
// near, as a share of the reach, has full weight, and one this near to the rim has none. No slope is fitted
// to points whose deviation is below this share of the length.
constexpr double kNear = 0.001;
constexpr double kFar = 0.999;
constexpr double kLeastSpread = 0.001;

constexpr Index lesser(Index a, Index b) {
  return a < b ? a : b;
}

constexpr Index greater(Index a, Index b) {
  return a > b ? a : b;
}

// The distance from a position at which weights reach zero.
Index reach_at(const Loess& loess, Index position) {
  const Index from_end = lesser(position, loess.length - 1 - position);
  return loess.window > loess.length ? loess.length - 1 - from_end + (loess.window - loess.length) / 2
                                     : greater(loess.window / 2, loess.window - 1 - from_end);
}

// The positions that a pack's lanes are fitted at.
template <class Lanes>
struct Targets {
  Lanes position;
  Lanes reach;
  Lanes inverse_reach;
  Index begin;  // of the points that any lane can reach
  Index end = 0;

  // Lane i is at first + i * step.
  FLEETCAST_SHARED Targets(const Loess& loess, Index first, Index step) : begin(loess.length) {
    double positions[Lanes::kWidth];
    double reaches[Lanes::kWidth];
    for (int lane = 0; lane < Lanes::kWidth; ++lane) {
      const Index at = lesser(first + lane * step, loess.length);
      const Index distance = reach_at(loess, at);
      positions[lane] = static_cast<double>(at);
      reaches[lane] = static_cast<double>(distance);
      begin = lesser(begin, greater(at - distance + 1, 0));
      end = greater(end, lesser(at + distance, loess.length));
    }
    position = Lanes::load(positions);
    reach = Lanes::load(reaches);
    inverse_reach = Lanes::all(1) / reach;
  }

  FLEETCAST_SHARED Lanes offset_of(Index point) const {
    return Lanes::all(static_cast<double>(point)) - position;
  }

  FLEETCAST_SHARED Lanes tricube(const Lanes& offset) const {
    const Lanes distance = abs(offset);
    const Lanes share = distance * inverse_reach;
    const Lanes root = Lanes::all(1) - share * share * share;
    const Lanes inside =
        where_positive(distance - Lanes::all(kNear) * reach, root * root * root, Lanes::all(1));
    return where_positive(distance - Lanes::all(kFar) * reach, Lanes::all(0), inside);
  }
};

// The fitted value is the sum of weight * (constant + slope * offset) * value.
template <class Lanes>
struct Line {
  Lanes constant;
  Lanes slope;
};

// Weighted sums of the offsets' powers.
template <class Lanes>
struct Moments {
  Lanes total = Lanes::all(0);
  Lanes first = Lanes::all(0);
  Lanes second = Lanes::all(0);

  FLEETCAST_SHARED void add(const Lanes& weight, const Lanes& offset) {
    total = total + weight;
    first = first + weight * offset;
    second = second + weight * offset * offset;
  }

  FLEETCAST_SHARED Line<Lanes> line(const Loess& loess) const {
    const Lanes inverse = where_positive(total, Lanes::all(1) / total, Lanes::all(__builtin_nan("")));
    if (loess.degree == 0) {
      return {inverse, Lanes::all(0)};
    }
    const double least = kLeastSpread * static_cast<double>(loess.length - 1);
    const Lanes mean = first * inverse;
    const Lanes variance = second * inverse - mean * mean;
    const Lanes tilt = where_positive(variance - Lanes::all(least * least), mean / variance, Lanes::all(0));
    return {inverse * (Lanes::all(1) + tilt * mean), Lanes::all(0) - inverse * tilt};
  }
};

// A loess with nothing tabulated. `read(array, point)` gives each lane its entry for that point.
template <class Read>
FLEETCAST_SHARED Narrow fit(const Loess& loess, const Targets<Narrow>& targets, const double* values,
                            const double* weights, Read read) {
  Moments<Narrow> moments;
  Narrow level = Narrow::all(0);
  Narrow lever = Narrow::all(0);
  for (Index point = targets.begin; point < targets.end; ++point) {
    const Narrow offset = targets.offset_of(point);
    const Narrow bell = targets.tricube(offset);
    const Narrow weight = weights == nullptr ? bell : bell * read(weights, point);
    const Narrow term = weight * read(values, point);
    moments.add(weight, offset);
    level = level + term;
    lever = lever + term * offset;
  }
  const Line<Narrow> line = moments.line(loess);
  return line.constant * level + line.slope * lever;
}

void tabulate_bell(const Loess& loess) {
  const Index half = loess.window / 2;
  Targets<Narrow> targets(loess, 0, 1);
  targets.reach = Narrow::all(static_cast<double>(half));
  targets.inverse_reach = Narrow::all(1) / targets.reach;
  for (Index distance = 0; distance < half; distance += Narrow::kWidth) {
    double distances[Narrow::kWidth];
    for (int lane = 0; lane < Narrow::kWidth; ++lane) {
      distances[lane] = static_cast<double>(distance + lane);
    }
    targets.tricube(Narrow::load(distances)).store(loess.bell + distance);
  }

  double total = loess.bell[0];
  for (Index distance = 1; distance < half; ++distance) {
    total += 2 * loess.bell[distance];
  }
  for (Index distance = 0; distance < half; ++distance) {
    loess.bell[distance] /= total;
  }
}

void tabulate(const Loess& loess) {
  if (loess.window <= loess.length) {
    tabulate_bell(loess);
  }
  for (Index first = 0; loess.matrix != nullptr && first < loess.ends; first += Double::kWidth) {
    const Targets<Double> targets(loess, first - loess.margin, 1);
    double* block = loess.matrix + first * loess.taps;
    Moments<Double> moments;
    for (Index tap = 0; tap < loess.taps; ++tap) {
      const Double offset = targets.offset_of(tap);
      const Double weight = targets.tricube(offset);
      moments.add(weight, offset);
      weight.store(block + tap * Double::kWidth);
    }

    const Line<Double> line = moments.line(loess);
    for (Index tap = 0; tap < loess.taps; ++tap) {
      double* entry = block + tap * Double::kWidth;
      (Double::load(entry) * (line.constant + line.slope * targets.offset_of(tap))).store(entry);
    }
  }
}

// Outputs [begin, end), whose neighbours lie `stride` apart.
void convolve(const Loess& loess, const double* values, Index stride, Index begin, Index end,
              double* smoothed) {
  const Index half = loess.window / 2;
  const double* bell = loess.bell;
  for (Index t = begin; t < end; t += Wide::kWidth) {
    Wide sum = Wide::all(bell[0]) * Wide::load(values + t);
    for (Index distance = 1; distance < half; ++distance) {
      const Wide pair =
          Wide::load(values + t - distance * stride) + Wide::load(values + t + distance * stride);
      sum = sum + Wide::all(bell[distance]) * pair;
    }
    sum.store(smoothed + t);
  }
}

// The window of a pack, moved by `Shift` points: only the registers that are new to it are loaded.
template <int Shift>
FLEETCAST_SHARED Wide slid(const Wide& window, const double* start) {
  constexpr int kRegisters = Wide::kWidth / Wide::kBatchWidth;
  return Wide::each([&](int i) {
    const int from = i + Shift / Wide::kBatchWidth;
    return from >= 0 && from < kRegisters ? window.part[(from + kRegisters) % kRegisters]
                                          : Wide::Batch::load_unaligned(start + i * Wide::kBatchWidth);
  });
}

// The same for a stride of 1, where unaligned loads would set the pace. Distances are taken a widest register
// apart, at every level, so that most of each window is in registers already.
void convolve_adjacent(const Loess& loess, const double* values, Index begin, Index end, double* smoothed) {
  constexpr int kHop = 8;
  const Index half = loess.window / 2;
  const double* bell = loess.bell;
  for (Index t = begin; t < end; t += Wide::kWidth) {
    Wide sum = Wide::all(bell[0]) * Wide::load(values + t);
    for (Index first = 1; first <= kHop && first < half; ++first) {
      Wide before = Wide::load(values + t - first);
      Wide after = Wide::load(values + t + first);
      sum = sum + Wide::all(bell[first]) * (before + after);
#pragma GCC unroll 4
      for (Index distance = first + kHop; distance < half; distance += kHop) {
        before = slid<-kHop>(before, values + t - distance);
        after = slid<kHop>(after, values + t + distance);
        sum = sum + Wide::all(bell[distance]) * (before + after);
      }
    }
    sum.store(smoothed + t);
  }
}

// Both ends at once, so that the matrix is read once.
void multiply_ends(const Loess& loess, const double* values, double* smoothed) {
  const Index last = loess.length - 1;
  for (Index first = 0; first < loess.ends; first += Double::kWidth) {
    const double* block = loess.matrix + first * loess.taps;
    Double front = Double::all(0);
    Double back = Double::all(0);
    for (Index tap = 0; tap < loess.taps; ++tap) {
      const Double weight = Double::load(block + tap * Double::kWidth);
      front = front + weight * Double::all(values[tap]);
      back = back + weight * Double::all(values[last - tap]);
    }

    double fronts[Double::kWidth];
    double backs[Double::kWidth];
    front.store(fronts);
    back.store(backs);
    for (Index lane = 0; lane < lesser(Double::kWidth, loess.ends - first); ++lane) {
      smoothed[first + lane] = fronts[lane];
      smoothed[last - first - lane] = backs[lane];
    }
  }
}

void fit_range(const Loess& loess, const double* values, const double* weights, Index begin, Index end,
               double* smoothed) {
  for (Index t = begin; t < end; t += Narrow::kWidth) {
    fit(loess, Targets<Narrow>(loess, t, 1), values, weights, [](const double* array, Index point) {
      return Narrow::all(array[point]);
    }).store(smoothed + t);
  }
}

// Parts are written from left to right, so that each covers what the one before spilt.
void smooth(const Loess& loess, const double* values, const double* weights, double* smoothed) {
  if (weights != nullptr) {
    fit_range(loess, values, weights, 0, loess.length, smoothed);
    return;
  }
  if (loess.matrix == nullptr) {
    fit_range(loess, values, nullptr, 0, loess.ends, smoothed);
  }
  convolve_adjacent(loess, values, loess.ends, loess.length - loess.ends, smoothed);
  if (loess.matrix == nullptr) {
    fit_range(loess, values, nullptr, loess.length - loess.ends, loess.length, smoothed);
  } else {
    multiply_ends(loess, values, smoothed);
  }
}

// One cycle's outputs for the subseries [begin, end), which have the same length, one in each lane.
void smooth_cycle(const Loess& loess, Index season, Index cycle, Index begin, Index end, const double* values,
                  const double* weights, double* smoothed) {
  if (weights != nullptr || loess.matrix == nullptr) {
    const Targets<Narrow> targets(loess, cycle, 0);
    for (Index phase = begin; phase < end; phase += Narrow::kWidth) {
      fit(loess, targets, values, weights, [=](const double* array, Index point) {
        return Narrow::load(array + point * season + phase);
      }).store(smoothed + phase);
    }
    return;
  }

  const bool mirrored = cycle + loess.margin >= loess.ends;
  const Index row = (mirrored ? loess.length - 1 - cycle : cycle) + loess.margin;
  const Index lane = row % Double::kWidth;
  const double* column = loess.matrix + (row - lane) * loess.taps + lane;
  const double* nearest = values + (mirrored ? (loess.length - 1) * season : 0);
  const Index stride = mirrored ? -season : season;
  for (Index phase = begin; phase < end; phase += Double::kWidth) {
    Double sum = Double::all(0);
    for (Index tap = 0; tap < loess.taps; ++tap) {
      sum = sum + Double::all(column[tap * Double::kWidth]) * Double::load(nearest + tap * stride + phase);
    }
    sum.store(smoothed + phase);
  }
}

void smooth_cycles(const Cycles& cycles, const double* values, const double* weights, double* smoothed) {
  const Index season = cycles.season;
  const Index split = cycles.length % season;
  const Index inner_begin = cycles.shorter.window / 2 * season;
  const Index inner_end = cycles.length - inner_begin;

  // From left to right, a run of subseries of one length at a time.
  Index cycle = -1;
  Index phase = 0;
  while (cycle * season + phase < cycles.length + season) {
    const Loess& loess = phase < split ? cycles.longer : cycles.shorter;
    if (weights == nullptr && cycle * season + phase == inner_begin && inner_begin < inner_end) {
      convolve(loess, values, season, inner_begin, inner_end, smoothed + season);
      cycle = inner_end / season;
      phase = split;
      continue;
    }
    const Index end = phase < split ? split : season;
    smooth_cycle(loess, season, cycle, phase, end, values, weights, smoothed + (cycle + 1) * season);
    cycle += end == season ? 1 : 0;
    phase = end == season ? 0 : end;
  }
}

// Sums of `width` neighbours among `count` values. They are built by doubling, since a running sum would wait
// on itself and carry its rounding errors along.
void moving_sums(const double* values, Index count, Index width, double* sums) {
  const double* parts = values;
  for (int bit = 62 - __builtin_clzll(width); bit >= 0; --bit) {
    const Index have = width >> (bit + 1);
    const Index wanted = width >> bit;
    for (Index t = 0; t <= count - wanted; t += Double::kWidth) {
      const Double doubled = Double::load(parts + t) + Double::load(parts + t + have);
      (wanted % 2 == 0 ? doubled : doubled + Double::load(values + t + 2 * have)).store(sums + t);
    }
    parts = sums;
  }
}

void average(const double* values, Index length, Index season, double* spare, double* averages) {
  moving_sums(values, length + 2 * season, season, averages);
  moving_sums(averages, length + season + 1, season, spare);
  const Double share = Double::all(1 / (3 * static_cast<double>(season * season)));
  for (Index t = 0; t < length; t += Double::kWidth) {
    const Double sum = Double::load(spare + t) + Double::load(spare + t + 1) + Double::load(spare + t + 2);
    (sum * share).store(averages + t);
  }
}

void subtract(const double* from, const double* taken, Index count, double* left) {
  for (Index t = 0; t < count; t += Double::kWidth) {
    (Double::load(from + t) - Double::load(taken + t)).store(left + t);
  }
}

}  // namespace

template <>
const StlLoops& stl_loops<SimdLevel::FLEETCAST_LEVEL>() {
  static constexpr StlLoops kLoops = {tabulate, smooth, smooth_cycles, average, subtract};
  return kLoops;
}

}  // namespace fleetcast::kernels
