#include "kernels/scan/plan.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <limits>
#include <stdexcept>

#include "kernels/scan/queries.hpp"

namespace fleetcast::kernels {
namespace {

// Values are scaled by a power of two to just below 2^41. If no two neighbours then differ by less than
// 2^-50, every product and sum of squares is a normal single-precision number.
constexpr int kTopExponent = 40;
constexpr double kLeastFastDifference = 0x1p-50;

// The tables that this many origins read for one pack of lags stay in a core's second-level cache.
constexpr std::size_t kGroupOrigins = 64;

void require(bool holds, const char* rule) {
  if (!holds) {
    throw std::invalid_argument(std::string("scan: ") + rule);
  }
}

void validate(const ScanJob& job) {
  require(std::ssize(job.values) <= kLongestScan, "the series is too long");
  require(job.least_lag >= 1 && job.least_lag <= kLongestScan, "the least lag is out of range");
  require(job.stride >= 1 && job.stride <= kLongestStride, "the stride is out of range");
  require(!job.windows.empty() && job.windows.size() <= kMostScanWindows, "it takes 1 to 32 windows");
  require(job.windows.front() >= 2, "a window is shorter than 2");
  require(std::ranges::adjacent_find(job.windows, std::greater_equal{}) == job.windows.end(),
          "the windows do not ascend");
  require(job.factors.size() <= kMostScanFactors, "it takes at most 32 factors");
  require(job.origins.size() <= kLongestScan / kMostScanWindows, "there are too many origins");
  for (const std::int32_t origin : job.origins) {
    require(origin >= 1 && origin <= std::ssize(job.values), "an origin lies outside the series");
    for (const ScanFactor& factor : job.factors) {
      require(factor.first <= std::max(0, origin - job.windows.back()), "a factor starts inside a query");
    }
  }
}

template <class Value>
std::int32_t index_among(std::vector<Value>& distinct, Value value) {
  const auto index = static_cast<std::size_t>(std::ranges::find(distinct, value) - distinct.begin());
  if (index == distinct.size()) {
    distinct.push_back(value);
  }
  return static_cast<std::int32_t>(index);
}

void add_rung(ScanPlan& plan, std::int32_t end, std::int32_t window) {
  Rung rung;
  rung.begin = plan.rungs.empty() ? 0 : plan.rungs.back().begin + plan.rungs.back().length;
  rung.length = end - rung.begin;
  rung.window = window;
  rung.kind = index_among(plan.segment_lengths, rung.length);
  rung.share = static_cast<double>(rung.length) / end;
  rung.weight = rung.begin * rung.share;
  plan.rungs.push_back(rung);
}

void build_ladder(ScanPlan& plan, std::span<const std::int32_t> windows) {
  // In H, 1.5H, 2H, ... the first window is two segments like all the others, which origins can then share.
  if (windows.size() >= 3 && windows[2] - windows[0] == windows[0]) {
    add_rung(plan, windows[1] - windows[0], -1);
  }
  for (std::size_t w = 0; w < windows.size(); ++w) {
    add_rung(plan, windows[w], static_cast<std::int32_t>(w));
  }
  plan.shape.rungs = static_cast<std::int32_t>(plan.rungs.size());
}

// Origins share segments when they lie a whole number of the ladder's periods apart, so those go side by
// side.
void order_origins(ScanPlan& plan, const ScanJob& job) {
  const ScanShape& shape = plan.shape;
  for (std::size_t o = 0; o < job.origins.size(); ++o) {
    const std::int32_t offset = shape.length - job.origins[o] - shape.youngest;
    plan.origins.push_back({offset, index_among(plan.phases, offset % shape.stride), offset / shape.stride,
                            static_cast<std::int32_t>(o * job.windows.size())});
  }

  std::int32_t period = plan.rungs.back().length;
  if (shape.rungs >= 2 && plan.rungs[shape.rungs - 2].length != period) {
    period += plan.rungs[shape.rungs - 2].length;
  }
  std::ranges::stable_sort(plan.origins, {}, [period](const Origin& origin) {
    return std::pair(origin.offset % period, origin.offset);
  });

  const std::size_t count = plan.origins.size();
  const std::size_t groups = (count + kGroupOrigins - 1) / kGroupOrigins;
  for (std::size_t g = 0; g < groups; ++g) {
    plan.groups.push_back(
        {static_cast<std::int32_t>(count * g / groups), static_cast<std::int32_t>(count * (g + 1) / groups)});
  }
}

// Gives origin `o` the slots of the segments that the origin before it holds too, and returns them as bits.
std::uint64_t inherit_slots(ScanPlan& plan, std::int32_t o) {
  const std::int32_t rungs = plan.shape.rungs;
  Step* steps = &plan.steps[static_cast<std::size_t>(o) * rungs];
  const Step* before = steps - rungs;
  const std::int32_t distance = plan.origins[o].offset - plan.origins[o - 1].offset;

  std::uint64_t taken = 0;
  std::int32_t other = 0;
  for (std::int32_t r = 0; r < rungs; ++r) {
    const std::int32_t begin = plan.rungs[r].begin + distance;
    while (other < rungs && plan.rungs[other].begin < begin) {
      ++other;
    }
    if (other < rungs && plan.rungs[other].begin == begin &&
        plan.rungs[other].length == plan.rungs[r].length) {
      steps[r].slot = before[other].slot;
      taken |= std::uint64_t{1} << steps[r].slot;
    }
  }
  return taken;
}

// Returns the count of weights that the fresh segments need.
std::size_t assign_slots(ScanPlan& plan) {
  const ScanShape& shape = plan.shape;
  plan.steps.assign(plan.origins.size() * shape.rungs, Step{-1, -1});

  std::int64_t weights = 0;
  for (const OriginGroup& group : plan.groups) {
    for (std::int32_t o = group.begin; o < group.end; ++o) {
      std::uint64_t taken = o == group.begin ? 0 : inherit_slots(plan, o);
      plan.origins[o].first_fresh = shape.rungs;
      for (std::int32_t r = 0; r < shape.rungs; ++r) {
        Step& step = plan.steps[static_cast<std::size_t>(o) * shape.rungs + r];
        if (step.slot < 0) {
          step = {std::countr_one(taken), static_cast<std::int32_t>(weights)};
          plan.origins[o].first_fresh = std::min(plan.origins[o].first_fresh, r);
          taken |= std::uint64_t{1} << step.slot;
          weights += std::int64_t{plan.rungs[r].length - 1} * shape.channels;
          require(weights <= std::numeric_limits<std::int32_t>::max(), "origins times window is too large");
        }
      }
    }
  }
  return static_cast<std::size_t>(weights);
}

// Writes `values` newest first, scaled exactly, with NaN for what is not finite. Returns the unit.
double copy_by_age(std::span<const double> values, double* by_age) {
  constexpr double kLargest = std::numeric_limits<double>::max();
  const std::ptrdiff_t count = std::ssize(values);

  double top = 0;
#pragma omp simd reduction(max : top)
  for (std::ptrdiff_t i = 0; i < count; ++i) {
    const double size = std::abs(values[i]);
    const double finite = size <= kLargest ? size : 0;
    top = finite > top ? finite : top;
  }

  const int exponent = top > 0 ? std::max(std::ilogb(top) - kTopExponent, -1000) : 0;
  const double scale = std::ldexp(1.0, -exponent);
  for (std::ptrdiff_t age = 0; age < count; ++age) {
    const double value = values[count - 1 - age];
    by_age[age] = value * scale + (value - value);  // the second term turns infinity into NaN
  }
  return std::ldexp(1.0, exponent);
}

bool fits_single_precision(std::span<const double> values) {
  double too_fine = 0;
#pragma omp simd reduction(+ : too_fine)
  for (std::size_t i = 1; i < values.size(); ++i) {
    const double difference = std::abs(values[i] - values[i - 1]);
    too_fine += difference < kLeastFastDifference ? difference : 0;
  }
  return too_fine == 0;
}

void copy_channels(ScanPlan& plan, const ScanJob& job) {
  const ScanShape& shape = plan.shape;
  plan.values.resize(shape.length);
  plan.unit = copy_by_age(job.values, plan.values.data());

  const std::int32_t first = shape.length - shape.youngest - shape.span;
  plan.factors.resize(job.factors.size() * shape.span);
  for (std::size_t f = 0; f < job.factors.size(); ++f) {
    const ScanFactor& factor = job.factors[f];
    copy_by_age({factor.values + (first - factor.first), static_cast<std::size_t>(shape.span)},
                &plan.factors[f * shape.span]);
  }
}

}  // namespace

ScanPlan plan_scan(const ScanJob& job) {
  validate(job);

  ScanPlan plan;
  plan.queries.resize(job.origins.size() * job.windows.size());
  if (job.origins.empty()) {
    return plan;
  }

  ScanShape& shape = plan.shape;
  const auto [earliest, latest] = std::ranges::minmax(job.origins);
  shape.length = static_cast<std::int32_t>(job.values.size());
  shape.stride = job.stride;
  shape.first_lag = (job.least_lag + job.stride - 1) / job.stride * job.stride;
  shape.channels = static_cast<std::int32_t>(job.factors.size()) + 1;

  // Windows too long to have any candidate are left off the ladder.
  const auto usable = std::ranges::upper_bound(job.windows, latest - shape.first_lag);
  if (usable == job.windows.begin()) {
    return plan;
  }
  shape.lags = (latest - job.windows.front() - shape.first_lag) / job.stride + 1;
  shape.youngest = shape.length - latest;
  shape.oldest_offset = latest - earliest;
  shape.span = std::min(latest, shape.oldest_offset + *(usable - 1));

  build_ladder(plan, {job.windows.begin(), usable});
  order_origins(plan, job);
  const std::size_t weights = assign_slots(plan);
  copy_channels(plan, job);
  plan.precise = shape.channels > 1 || !fits_single_precision(plan.values);
  describe_queries(plan, weights);
  return plan;
}

}  // namespace fleetcast::kernels
