#include "host/models/global/inputs.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace fleetcast::global {
namespace {

// The whole history's share of the scale, which keeps it from vanishing in a quiet stretch.
constexpr double kLastingShare = 0.1;

// Between these, no difference or quotient of a series' values overflows.
constexpr double kLeastScale = 1e-290;
constexpr double kLargestTotal = 1e300;

// With fewer turns of a cycle, its phase would only tell the network the date of what it has seen.
constexpr int kLeastTurns = 3;

constexpr int kHarmonics = 4;
constexpr int kWeekdays = 7;
constexpr Time kYear = 31'556'952;  // the Gregorian mean

// How much of the window the series fills, two measures of how far it is from zero, and how calm it has
// become.
constexpr int kOwnExtras = 4;
constexpr double kFarthestLevel = 1e4;

constexpr double kLargestFactor = 6;       // in deviations
constexpr double kFactorRounding = 1e-15;  // of the centre, for each value: what a constant may deviate by

void add_phase(Time time, Time cycle, std::vector<float>& extras) {
  const double angle = 2 * std::numbers::pi * static_cast<double>(time % cycle) / static_cast<double>(cycle);
  for (int harmonic = 1; harmonic <= kHarmonics; ++harmonic) {
    extras.push_back(static_cast<float>(std::sin(harmonic * angle)));
    extras.push_back(static_cast<float>(std::cos(harmonic * angle)));
  }
}

}  // namespace

void Movement::absorb(double step, int window) {
  const double decay = 1 - 1.0 / window;
  recent = decay * recent + std::abs(step);
  weight = decay * weight + 1;
  total += std::abs(step);
  ++count;
}

double Movement::scale() const {
  const double mixed = (1 - kLastingShare) * recent / weight + kLastingShare * total / count;
  return mixed >= kLeastScale && total <= kLargestTotal ? mixed : 0;
}

void Movement::fields(Fields& field) {
  field("recent", recent);
  field("weight", weight);
  field("total", total);
  field("count", count);
}

Cycles Cycles::of(const Frequency& frequency, Time span) {
  if (frequency.unit == TimeUnit::step) {
    return {};
  }
  const Time unit = frequency.unit == TimeUnit::second  ? 1
                    : frequency.unit == TimeUnit::month ? kYear / 12
                                                        : kDay;
  const auto suits = [&](Time cycle) {
    return frequency.multiple < cycle / unit && span >= kLeastTurns * cycle;
  };
  return {suits(kDay), suits(kWeek), suits(kYear)};
}

int Cycles::extras() const {
  return kOwnExtras + (day ? 2 * kHarmonics : 0) + (week ? kWeekdays : 0) + (year ? 2 * kHarmonics : 0);
}

FactorScale FactorScale::of(std::span<const double> values) {
  const auto count = static_cast<double>(values.size());
  FactorScale scale;
  for (const double value : values) {
    scale.centre += value / count;
  }
  double squares = 0;
  for (const double value : values) {
    squares += (value - scale.centre) * (value - scale.centre);
  }
  const double deviation = std::sqrt(squares / count);
  const bool varies =
      std::isfinite(deviation) && deviation > kFactorRounding * count * std::abs(scale.centre);
  return varies ? FactorScale{scale.centre, deviation} : FactorScale{};
}

float FactorScale::operator()(double value) const {
  return deviation > 0
             ? static_cast<float>(std::clamp((value - centre) / deviation, -kLargestFactor, kLargestFactor))
             : 0;
}

void FactorScale::fields(Fields& field) {
  field("centre", centre);
  field("deviation", deviation);
}

void Encoding::add_window(const Origin& origin, int window, kernels::residual::Panel& panel) const {
  const double scale = origin.movement.scale();
  panel.windows.push_back(origin.window);
  panel.windows.back().gain = 1 / (scale * spread);

  std::vector<float>& extras = panel.extras;
  const double level = std::clamp(origin.last / scale, -kFarthestLevel, kFarthestLevel);
  extras.push_back(static_cast<float>(std::min(origin.window.behind, window)) / static_cast<float>(window));
  extras.push_back(static_cast<float>(level / (1 + std::abs(level))));
  extras.push_back(static_cast<float>(std::asinh(level) / 3));
  extras.push_back(static_cast<float>(std::sqrt(origin.movement.total / origin.movement.count / scale) - 1));
  if (cycles.extras() == kOwnExtras) {
    return;
  }

  const Time time = origin.timeline.time_at(origin.index);
  if (cycles.day) {
    add_phase(time, kDay, extras);
  }
  if (cycles.week) {
    extras.resize(extras.size() + kWeekdays);
    extras[extras.size() - kWeekdays + weekday_of(time)] = 1;
  }
  if (cycles.year) {
    add_phase(time, kYear, extras);
  }
}

}  // namespace fleetcast::global
