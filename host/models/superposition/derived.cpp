#include "host/models/superposition/derived.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/models/support/scaled.hpp"
#include "kernels/demand/alpha.hpp"

namespace fleetcast::superposition {
namespace {

constexpr double kLeastAlpha = 0.02;

// The smoothing of the level's changes, and their fading over the horizon (Gardner and McKenzie 1985).
constexpr double kSlopeSmoothing = 0.2;
constexpr double kDamping = 0.9;

constexpr std::int64_t kCyclesInMean = 4;
constexpr std::size_t kMostCycles = 2;
constexpr int kInputsOfCycle = 3;

// For a series without a season.
constexpr std::int64_t kShortWindow = 4;

// No window or cycle of a stored model is longer.
constexpr std::int64_t kLongestReach = std::int64_t{1} << 32;

// Ratios suit positive values that stay well clear of zero.
bool suits_ratios(std::span<const double> values) {
  constexpr double kLeastShare = 0.02;
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
  return mean > 0 && std::ranges::min(values) > kLeastShare * mean;
}

}  // namespace

Derived::Derived(const History& history, std::span<const double> values,
                 std::span<const std::int64_t> windows, kernels::SimdLevel level)
    : windows_(windows.begin(), windows.end()) {
  const std::int64_t length = std::ssize(values);
  const int season = history.season();
  if (season > 1 && length > 2 * std::int64_t{season} && has_season(values, season)) {
    season_ = SeasonalIndices(values, history.filled, season, suits_ratios(values));
  }
  for (const std::int64_t cycle : history.seasons) {
    if (cycle > 1 && length >= 3 * cycle && cycles_.size() < kMostCycles) {
      cycles_.push_back(cycle);
    }
  }
  if (windows_.empty()) {
    const std::int64_t window = cycles_.empty() ? kShortWindow : cycles_.front();
    windows_ = {window, kCyclesInMean * window};
  }
  alpha_ = kernels::least_squares_alpha(level, season_.adjusted(values), kLeastAlpha, 1);
}

int Derived::inputs() const {
  return kFixedInputs + (is_seasonal() ? 1 : 0) +
         static_cast<int>(windows_.size() + kInputsOfCycle * cycles_.size());
}

std::vector<Symbol> Derived::symbols(double unit) const {
  std::vector<Symbol> symbols = {{"level", unit}, {"trend", unit},    {"slope", unit},
                                 {"last", unit},  {"previous", unit}, {"step", 1}};
  if (is_seasonal()) {
    symbols.push_back({"season", season_.multiplies ? 1 : unit});
  }
  symbols.reserve(inputs());
  for (const std::int64_t window : windows_) {
    symbols.push_back({fmt::format("mean_{}", window), unit});
  }
  for (const std::int64_t cycle : cycles_) {
    for (const char* name : {"cycle", "cycles", "change"}) {
      symbols.push_back({fmt::format("{}_{}", name, cycle), unit});
    }
  }
  return symbols;
}

std::int64_t Derived::warm_up() const {
  return cycles_.empty() ? kShortWindow : std::ranges::max(cycles_) + 1;
}

Formula Derived::plain_formula() const {
  Tree tree = applied({Function::add}, leaf(kLevel), leaf(kTrend));
  if (is_seasonal()) {
    tree = applied({season_.multiplies ? Function::multiply : Function::add}, tree, leaf(kFixedInputs));
  }
  return {{{tree}}};
}

std::size_t Derived::reach() const {
  const std::int64_t cycles = cycles_.empty() ? 2 : kCyclesInMean * std::ranges::max(cycles_);
  return std::max(cycles, std::ranges::max(windows_));
}

// 0 is the last value. Before the first, it is the first.
double Derived::ago(std::int64_t steps) const {
  return recent_[std::max<std::int64_t>(std::ssize(recent_) - 1 - steps, 0)];
}

void Derived::add(double value) {
  const double adjusted = season_.removed(value, count_);
  const auto count = static_cast<double>(++count_);

  // Until 1 / count falls below a smoothing constant, the plain mean forgets the start sooner.
  const double change = std::max(alpha_, 1 / count) * (adjusted - level_);
  level_ += change;
  slope_ += count_ > 1 ? std::max(kSlopeSmoothing, 1 / (count - 1)) * (change - slope_) : 0;
  mean_ += (adjusted - mean_) / count;
  moment_ += count / 2 * (adjusted - mean_);

  recent_.push_back(value);
  if (recent_.size() > 2 * reach()) {
    trim();
  }
}

void Derived::trim() {
  recent_.erase(recent_.begin(),
                recent_.end() - static_cast<std::ptrdiff_t>(std::min(recent_.size(), reach())));
}

void Derived::forecast(std::int64_t step, double* inputs, std::int64_t pitch) const {
  std::int64_t written = 0;
  const auto write = [&](double value) { inputs[pitch * written++] = value; };
  const auto count = static_cast<double>(count_);
  const auto ahead = static_cast<double>(step);
  const double fading = std::pow(kDamping, ahead);

  // Half of the regression's slope, from the time that the level stands for (Hyndman and Billah 2003).
  const double drift = count_ > 1 ? 6 * moment_ / (count * (count * count - 1)) : 0;
  write(level_);
  write(drift * (ahead - 1 + std::min(1 / alpha_, (count + 1) / 2)));
  write(slope_ * kDamping * (1 - fading) / (1 - kDamping));
  write(ago(0));
  write(ago(1));
  write(ahead);
  if (is_seasonal()) {
    write(season_.at(count_ - 1 + step));
  }

  for (const std::int64_t window : windows_) {
    const std::int64_t values = std::min(window, std::ssize(recent_));
    write(std::reduce(recent_.end() - values, recent_.end()) / static_cast<double>(values));
  }
  for (const std::int64_t cycle : cycles_) {
    const std::int64_t latest = cycle - 1 - (step - 1) % cycle;
    double sum = ago(latest);
    std::int64_t known = 1;
    for (; known < kCyclesInMean && latest + known * cycle < std::ssize(recent_); ++known) {
      sum += ago(latest + known * cycle);
    }
    write(ago(latest));
    write(sum / static_cast<double>(known));
    write((ago(0) - ago(cycle)) * fading);
  }
}

void Derived::fields(Fields& field) {
  field("alpha", alpha_);
  field("indices", season_.indices);
  field("multiplies", season_.multiplies);
  field("windows", windows_);
  field("cycles", cycles_);
  field("count", count_);
  field("recent", recent_);
  field("level", level_);
  field("slope", slope_);
  field("mean", mean_);
  field("moment", moment_);

  const auto is_length = [](std::int64_t length) { return length >= 1 && length <= kLongestReach; };
  field.require(!season_.indices.empty() && are_finite(season_.indices), "indices");
  field.require(!windows_.empty() && std::ranges::all_of(windows_, is_length), "windows");
  field.require(std::ranges::all_of(cycles_, is_length), "cycles");
  field.require(!recent_.empty() && is_length(count_), "recent");
}

}  // namespace fleetcast::superposition
