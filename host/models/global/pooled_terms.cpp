#include "host/models/global/pooled_terms.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/analysis/features.hpp"
#include "host/core/extent.hpp"

namespace fleetcast::pooled {
namespace {

// These are part of the model file's format. A rate of 0 leaves the plain mean.
constexpr std::array kLevelRates = {1.0, 0.5, 0.25, 0.125, 0.0625, 0.03125, 0.015625, 0.0};
constexpr std::array kSwingRates = {1.0, 0.3, 0.1, 0.0};
constexpr std::size_t kUsualLevel = 4;
constexpr std::size_t kSteadyLevel = 5;  // scales the panel's season, whose swing would share any noise in it
constexpr std::size_t kPlainTerms = kLevelRates.size() + 3;

// Demand has a term for each position of a season up to this length, which all series of a panel share.
constexpr int kLongestSharedSeason = 24;

// In deviations.
constexpr double kFarthestFactor = 4;

void smooth(double& mean, double value, double rate, double share_of_mean) {
  mean += std::max(rate, share_of_mean) * (value - mean);
}

bool shares_season(const Kind& kind) {
  return kind.is_demand && kind.season > 1 && kind.season <= kLongestSharedSeason;
}

// Counted from time 0, so that series agree whenever they start.
std::int64_t first_position_of(const Timeline& timeline, int season) {
  const std::int64_t before = timeline.index_at_or_before(0) % season;
  return (season - before) % season;
}

}  // namespace

Kind Kind::of(const History& history) {
  const bool has_season = std::ssize(history.values) > history.season();
  return {has_season ? history.season() : 1, fleetcast::is_demand(history.values)};
}

std::size_t Kind::terms(std::size_t factors) const {
  const std::size_t swings = season == 1 ? 0 : kSwingRates.size() * (is_demand ? 1 : 3);
  return kPlainTerms + swings + (shares_season(*this) ? season : 0) + factors;
}

void Kind::fields(Fields& field) {
  field("season", season);
  field("is_demand", is_demand);
  field.require(season >= 1, "season");
}

Memory::Memory(const History& history, std::size_t factors)
    : kind_(Kind::of(history)),
      first_position_(first_position_of(history.timeline, kind_.season)),
      first_(history.values.front()),
      levels_(kLevelRates.size()),
      cycle_(kind_.season),
      swings_(kind_.season * kSwingRates.size()),
      factor_levels_(factors),
      factor_squares_(factors) {}

void Memory::absorb(const History& history, std::size_t index, std::span<const std::size_t> factors) {
  const double value = history.values[index];
  const double share = 1 / static_cast<double>(count_ + 1);
  if (count_ > 0) {
    const double step = value - levels_.front();
    smooth(step_size_, kind_.is_demand ? step * step : std::abs(step), 0, 1 / static_cast<double>(count_));
  }
  for (std::size_t r = 1; r < kLevelRates.size(); ++r) {
    smooth(levels_[r], value, kLevelRates[r], share);
  }
  levels_.front() = value;
  if (kind_.season > 1) {
    absorb_season(value);
  }

  for (std::size_t f = 0; f < factors.size(); ++f) {
    const double factor = history.factors[factors[f]][index];
    const double distance = count_ > 0 ? factor - factor_levels_[f] : 0;
    smooth(factor_squares_[f], distance * distance, 0, share);
    smooth(factor_levels_[f], factor, kLevelRates[kUsualLevel], share);
  }
  ++count_;
}

void Memory::absorb_season(double value) {
  const std::int64_t position = count_ % kind_.season;
  cycle_sum_ += value - cycle_[position];
  cycle_[position] = value;
  if (position == kind_.season - 1) {
    cycle_sum_ = std::accumulate(cycle_.begin(), cycle_.end(), 0.0);  // so that rounding does not build up
  }

  if (const std::int64_t cycles = (count_ + 1) / kind_.season; cycles > 0) {
    const double swing = value - cycle_sum_ / kind_.season;
    for (std::size_t r = 0; r < kSwingRates.size(); ++r) {
      smooth(swings_[position * kSwingRates.size() + r], swing, kSwingRates[r],
             1 / static_cast<double>(cycles));
    }
  }
}

double Memory::base() const {
  return levels_[kind_.is_demand ? kUsualLevel : 0];
}

double Memory::scale() const {
  return kind_.is_demand ? std::sqrt(step_size_) : step_size_;
}

bool Memory::has_scale() const {
  return std::isnormal(step_size_);
}

void Memory::write_terms(std::span<const std::span<const double>> future, std::size_t steps, double* rows,
                         std::size_t pitch) const {
  const double per_scale = 1 / scale();
  const double size = base() * per_scale;
  const auto count = static_cast<double>(count_);

  // Young demand has just shown a sale, and so looks larger than it is.
  std::array<double, kPlainTerms> plain = {
      1, kind_.is_demand ? size : (levels_.front() - first_) / std::max(count - 1, 1.0) * per_scale,
      kind_.is_demand ? size / std::sqrt(count) : 0};
  for (std::size_t r = 0; r < kLevelRates.size(); ++r) {
    plain[3 + r] = (levels_[r] - base()) * per_scale;
  }

  std::array<double, kSwingRates.size()> centres{};
  for (std::size_t at = 0; at < swings_.size(); at += centres.size()) {
    std::transform(centres.begin(), centres.end(), &swings_[at], centres.begin(), std::plus{});
  }
  std::ranges::for_each(centres, [&](double& centre) { centre /= kind_.season; });
  const auto write_swings = [&](std::int64_t position, double* terms) {
    const double* swings = &swings_[position * centres.size()];
    for (std::size_t r = 0; r < centres.size(); ++r) {
      *terms++ = (swings[r] - centres[r]) * per_scale;
    }
    return terms;
  };

  const auto after = [&](std::int64_t position) { return position + 1 < kind_.season ? position + 1 : 0; };
  const std::int64_t before_last = (count_ + kind_.season - 2) % kind_.season;
  const std::int64_t last = after(before_last);
  std::int64_t own = last;
  std::int64_t shared = (count_ - 1 + first_position_) % kind_.season;
  for (std::size_t step = 0; step < steps; ++step) {
    own = after(own);
    shared = after(shared);
    double* terms = std::ranges::copy(plain, rows + step * pitch).out;
    terms = kind_.season > 1 ? write_swings(own, terms) : terms;

    // The last values carry their own season into the fast levels, and these take it out again.
    if (kind_.season > 1 && !kind_.is_demand) {
      terms = write_swings(before_last, write_swings(last, terms));
    }
    if (shares_season(kind_)) {
      std::fill_n(terms, kind_.season, 0.0);
      terms[shared] = levels_[kSteadyLevel] * per_scale;
      terms += kind_.season;
    }
    for (std::size_t f = 0; f < future.size(); ++f) {
      const double distance = (future[f][step] - factor_levels_[f]) / std::sqrt(factor_squares_[f]);
      const double cut =
          std::isfinite(distance) ? std::clamp(distance, -kFarthestFactor, kFarthestFactor) : 0;
      *terms++ = kind_.is_demand ? cut * size : cut;
    }
  }
}

void Memory::fields(Fields& field) {
  field("kind", kind_);
  field("first_position", first_position_);
  field("count", count_);
  field("first", first_);
  field("step_size", step_size_);
  field("levels", levels_);
  field("cycle", cycle_);
  field("cycle_sum", cycle_sum_);
  field("swings", swings_);
  field("factor_levels", factor_levels_);
  field("factor_squares", factor_squares_);

  field.require(count_ > 0 && count_ <= Extent::kMostSteps, "count");
  field.require(first_position_ >= 0 && first_position_ < kind_.season, "first_position");
  field.require(levels_.size() == kLevelRates.size(), "levels");
  field.require(std::ssize(cycle_) == kind_.season && swings_.size() == cycle_.size() * kSwingRates.size(),
                "swings");
  field.require(factor_squares_.size() == factor_levels_.size(), "factor_squares");
}

}  // namespace fleetcast::pooled
