#include "kernels/scan/cuda/piece.hpp"

#include <algorithm>
#include <span>

namespace fleetcast::kernels::cuda {
namespace {

template <class T>
void append(std::vector<T>& to, const std::vector<T>& from, std::size_t first, std::size_t count) {
  const std::span<const T> items = std::span(from).subspan(first, count);
  to.insert(to.end(), items.begin(), items.end());
}

// Keeps the ages that the queries cover, then those that the candidates cover. Closing the gap between the
// two makes every lag smaller by its length, which is returned.
std::int32_t cut_values(const ScanPlan& whole, std::span<const Origin> origins, Interval lags,
                        ScanPlan& part) {
  const ScanShape& from = whole.shape;
  const auto [latest, earliest] = std::ranges::minmax(origins, {}, &Origin::offset);
  const std::int32_t first_age = from.youngest + latest.offset;
  const std::int32_t known = from.length - first_age;
  const std::int32_t first_lag = from.first_lag + lags.begin * from.stride;
  const Rung& first_window = *std::ranges::find(whole.rungs, 0, &Rung::window);
  const std::int32_t room = known - first_lag - (first_window.begin + first_window.length);
  if (room < 0) {
    return 0;
  }

  ScanShape& shape = part.shape = from;
  shape.lags = std::min(lags.end - lags.begin, room / from.stride + 1);
  shape.youngest = 0;
  shape.oldest_offset = earliest.offset - latest.offset;
  shape.span = std::min(from.span - latest.offset,
                        shape.oldest_offset + whole.rungs.back().begin + whole.rungs.back().length);

  const std::int32_t gap = std::max(0, first_lag - shape.span);
  const std::int32_t end = std::min(known, first_lag + (shape.lags - 1) * from.stride + shape.span);
  shape.first_lag = first_lag - gap;
  shape.length = end - gap;
  append(part.values, whole.values, first_age, shape.span);
  append(part.values, whole.values, first_age + shape.span + gap, shape.length - shape.span);

  for (std::size_t factor = 0; factor + 1 < static_cast<std::size_t>(from.channels); ++factor) {
    append(part.factors, whole.factors, factor * from.span + latest.offset, shape.span);
  }
  return gap;
}

// Gives the origins their places in the new tables, and their queries new numbers.
void cut_origins(const Piece& whole, std::span<const Origin> origins, ScanPlan& part, Piece& piece) {
  const ScanPlan& from = *whole.plan;
  const std::int32_t stride = from.shape.stride;
  const std::int32_t least_offset = std::ranges::min(origins, {}, &Origin::offset).offset;
  const std::size_t windows = from.queries.size() / from.origins.size();
  const std::size_t triangle = from.whitening.size() / from.queries.size();

  for (const Origin& origin : origins) {
    const std::int32_t offset = origin.offset - least_offset;
    const auto row =
        static_cast<std::int32_t>(std::ranges::find(part.phases, offset % stride) - part.phases.begin());
    if (row == std::ssize(part.phases)) {
      part.phases.push_back(offset % stride);
    }
    part.origins.push_back({offset, row, offset / stride, static_cast<std::int32_t>(part.queries.size())});

    for (std::size_t query = origin.first_query; query < origin.first_query + windows; ++query) {
      part.queries.push_back(from.queries[query]);
      part.queries.back().age = offset;
      piece.queries.push_back(static_cast<std::int32_t>(whole.job_query(query)));
    }
    append(part.whitening, from.whitening, origin.first_query * triangle, windows * triangle);
  }
}

// Where the weights start of the segment that `slot` holds when the sweep reaches `origin`.
std::int32_t inherited_weights(const ScanPlan& plan, std::int32_t origin, std::int32_t slot) {
  std::size_t step = static_cast<std::size_t>(origin) * plan.shape.rungs - 1;
  while (plan.steps[step].slot != slot || plan.steps[step].weights < 0) {
    --step;
  }
  return plan.steps[step].weights;
}

// The first origin has nobody to inherit slots from, so it takes over the weights of those who filled them.
template <class Real>
void cut_steps(const ScanPlan& whole, Interval origins, ScanPlan& part, SweepCoefficients<Real>& to) {
  const SweepCoefficients<Real>& from = whole.coefficients<Real>();
  const std::size_t rungs = whole.rungs.size();
  const std::size_t channels = whole.shape.channels;

  for (std::int32_t origin = origins.begin; origin < origins.end; ++origin) {
    for (std::size_t rung = 0; rung < rungs; ++rung) {
      Step step = whole.steps[origin * rungs + rung];
      if (origin == origins.begin && step.weights < 0) {
        step.weights = inherited_weights(whole, origin, step.slot);
      }
      if (step.weights >= 0) {
        const auto moved = static_cast<std::int32_t>(to.weights.size());
        append(to.weights, from.weights, step.weights, (whole.rungs[rung].length - 1) * channels);
        step.weights = moved;
      }
      part.steps.push_back(step);
    }
    append(to.shifts, from.shifts, origin * rungs * channels, rungs * channels);
  }

  for (const OriginGroup& group : whole.groups) {
    const std::int32_t begin = std::max(group.begin, origins.begin);
    const std::int32_t end = std::min(group.end, origins.end);
    if (begin < end) {
      part.groups.push_back({begin - origins.begin, end - origins.begin});
    }
  }
}

}  // namespace

Piece cut(const Piece& whole, Interval origins, Interval lags) {
  const ScanPlan& from = *whole.plan;
  const auto kept = std::span(from.origins).subspan(origins.begin, origins.end - origins.begin);

  auto part = std::make_unique<ScanPlan>();
  Piece piece;
  piece.job = whole.job;
  piece.lag_shift = whole.lag_shift + cut_values(from, kept, lags, *part);
  if (part->shape.lags > 0) {
    part->precise = from.precise;
    part->unit = from.unit;
    part->rungs = from.rungs;
    part->segment_lengths = from.segment_lengths;
    cut_origins(whole, kept, *part, piece);
    if (from.precise) {
      cut_steps(from, origins, *part, part->precise_coefficients);
    } else {
      cut_steps(from, origins, *part, part->fast_coefficients);
    }
  }

  piece.plan = part.get();
  piece.owned = std::move(part);
  return piece;
}

}  // namespace fleetcast::kernels::cuda
