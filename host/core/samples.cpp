#include "host/core/samples.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "fleetcast/error.hpp"
#include "host/core/text/suggest.hpp"

namespace fleetcast {
namespace {

constexpr Time kMonday2024 = 19723 * kDay;  // 2024-01-01

double wave(double turns) {
  return std::sin(2 * std::numbers::pi * turns);
}

double rounded(double value) {
  return std::round(value * 100) / 100;
}

// A shape of the time in periods, with noise.
template <double (*Shape)(double)>
std::vector<double> noisy(const SampleShape& shape, Random& random) {
  std::vector<double> values(shape.length);
  for (int t = 0; t < shape.length; ++t) {
    values[t] = Shape(static_cast<double>(t) / shape.period) + shape.noise * random.normal();
  }
  return values;
}

double constant(double /*turns*/) {
  return 1;
}

double two_sines(double turns) {
  return wave(turns) + 0.5 * wave(turns * 3.5);
}

double saw(double turns) {
  return 2 * (turns - std::floor(turns)) - 1;
}

double trapezium(double turns) {
  return std::clamp(2 - 4 * std::abs(saw(turns)), -1.0, 1.0);
}

std::vector<double> random_walk(const SampleShape& shape, Random& random) {
  std::vector<double> values(shape.length);
  double level = 100;
  for (double& value : values) {
    value = level += shape.noise * random.normal();
  }
  return values;
}

// A daily profile with two peaks, quieter weekends, and weather that drifts over days.
std::vector<double> load(const SampleShape& shape, Random& random) {
  const double level = 100 * std::exp(random.normal());
  const double swing = random.uniform(0.15, 0.35);
  const double second_peak = random.uniform(0.05, 0.15);
  const double shift = random.uniform(-0.1, 0.1);
  const double weekend = random.uniform(0.7, 1);

  std::vector<double> values(shape.length);
  double weather = 0;
  for (int t = 0; t < shape.length; ++t) {
    const double day = static_cast<double>(t) / shape.period + shift;
    const double profile = 1 + swing * wave(day - 0.33) + second_peak * wave(2 * day - 0.45);
    weather = 0.995 * weather + 0.006 * random.normal();
    const double week = t / shape.period % 7 >= 5 ? weekend : 1;
    values[t] = rounded(level * profile * week * std::exp(weather + shape.noise * random.normal()));
  }
  return values;
}

// Counts with a weekly and a yearly season, a trend, and promotions that last three days.
std::vector<double> retail(const SampleShape& shape, Random& random) {
  const double level = 20 * std::exp(random.normal());
  const double weekly = random.uniform(0.1, 0.4);
  const double yearly = random.uniform(0, 0.3);
  const double year_shift = random.uniform();
  const double growth = random.uniform(-0.3, 0.5);

  std::vector<double> values(shape.length);
  int promotion = 0;
  for (int t = 0; t < shape.length; ++t) {
    promotion = random.uniform() < 0.015 ? 3 : std::max(promotion - 1, 0);
    const double seasons = (1 + weekly * wave(static_cast<double>(t) / shape.period - 0.45)) *
                           (1 + yearly * wave(t / 365.25 + year_shift));
    const double trend = std::exp(growth * t / shape.length + shape.noise * random.normal());
    values[t] = random.poisson(std::min(level * seasons * trend * (promotion > 0 ? 1.6 : 1), 1e9));
  }
  return values;
}

std::vector<double> intermittent(const SampleShape& shape, Random& random) {
  const double chance = std::min(random.uniform(0.5, 2) / shape.period, 1.0);
  const double size = random.uniform(0.5, 6);
  std::vector<double> values(shape.length);
  for (double& value : values) {
    const double rate = std::min(size * std::exp(shape.noise * random.normal()), 1e9);
    value = random.uniform() < chance ? 1 + random.poisson(rate) : 0;
  }
  return values;
}

}  // namespace

Series SampleKind::series(std::int64_t number, const SampleShape& shape, std::uint64_t seed) const {
  Series made;
  made.id = fmt::format("{}_{}", name, number);
  made.timeline = {frequency, frequency.unit == TimeUnit::step ? 1 : kMonday2024};
  Random random(seed, made.id);
  made.values = make(shape, random);
  return made;
}

TimeStyle SampleKind::style() const {
  if (frequency.unit == TimeUnit::step) {
    return TimeStyle::integer;
  }
  return frequency.multiple < kDay ? TimeStyle::date_space_time : TimeStyle::date;
}

std::span<const SampleKind> sample_kinds() {
  constexpr Frequency kHourly{TimeUnit::second, kHour};
  constexpr Frequency kDaily{TimeUnit::second, kDay};
  static const std::vector<SampleKind> kinds = {
      {"constant", "ones", {}, {200, 1, 0}, noisy<constant>},
      {"sine", "a sine", {}, {400, 50, 0}, noisy<wave>},
      {"two_sines", "a sine, and half of one 3.5 times as fast", {}, {560, 70, 0}, noisy<two_sines>},
      {"saw", "a rising saw tooth", {}, {400, 50, 0}, noisy<saw>},
      {"trapezium", "a trapezoid wave", {}, {400, 40, 0}, noisy<trapezium>},
      {"load", "hourly electricity load", kHourly, {1008, 24, 0.02}, load},
      {"retail", "daily sales", kDaily, {730, 7, 0.1}, retail},
      {"intermittent", "daily sales, about one in each period", kDaily, {365, 7, 0.5}, intermittent},
      {"random_walk", "a random walk from 100, whose steps are the noise", {}, {500, 1, 1}, random_walk},
  };
  return kinds;
}

const SampleKind& find_sample_kind(std::string_view name) {
  std::vector<std::string> names;
  for (const SampleKind& kind : sample_kinds()) {
    if (kind.name == name) {
      return kind;
    }
    names.push_back(kind.name);
  }
  throw InputError(fmt::format("there is no sample \"{}\"; {}", name, suggest(name, names)));
}

}  // namespace fleetcast
