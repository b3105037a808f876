#include "host/models/network/channel.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/models/support/scaled.hpp"

namespace fleetcast::network {
namespace {

// A factor is cut at this many deviations, or at the most that it has been. A price that hardly ever moved
// would otherwise turn a small change into an input hundreds of times what the network has seen.
constexpr double kUsualFactorBound = 6;

// Changes that are smaller beside a series' whole spread would drown in single precision.
constexpr double kLeastLocalSpread = 1e-4;

// A series that moves less than this within a window, beside its whole spread, wanders or trends. Its next
// levels will be new ones, and whatever a network made of the old would mislead it.
constexpr double kLeastShareForLevel = 0.5;

// The root mean square of windows and their steps about their anchors, for a sample of the origins.
double local_spread(const Form& form, const Channel& channel, std::int64_t training) {
  constexpr std::int64_t kOrigins = 101;
  const std::int64_t length = form.window + form.steps;
  const std::int64_t origins = training - length + 1;
  const std::int64_t taken = std::min(origins, kOrigins);
  double squares = 0;
  for (std::int64_t sample = 0; sample < taken; ++sample) {
    const std::int64_t origin = sample * origins / taken;
    const double anchor = channel.anchor(form, origin);
    const double* first = &channel.values[origin];
    squares += std::transform_reduce(first, first + length, 0.0, std::plus{},
                                     [&](double value) { return (value - anchor) * (value - anchor); });
  }
  return std::sqrt(squares / static_cast<double>(taken * length));
}

}  // namespace

Scale Scale::of(std::span<const double> values, std::size_t count) {
  Scale scale{unit_of(values)};
  const std::vector<double> own = in_units(values.first(count), scale.unit);
  double offsets = 0;
  for (const double value : own) {
    offsets += value - own.front();
  }
  scale.centre = own.front() + offsets / static_cast<double>(count);
  double squares = 0;
  for (const double value : own) {
    squares += (value - scale.centre) * (value - scale.centre);
  }
  scale.spread = squares > 0 ? std::sqrt(squares / static_cast<double>(count)) : 1;
  return scale;
}

double Scale::scaled(double value) const {
  return std::clamp((value / unit - centre) / spread, -bound, bound);
}

void Scale::fields(Fields& field) {
  field("unit", unit);
  field("centre", centre);
  field("spread", spread);
  field("bound", bound);
  field.require(unit > 0 && spread > 0 && bound > 0 && std::isfinite(unit) && std::isfinite(centre + spread),
                "scale");
}

Channel Channel::of(const Form& form, const History& history, std::span<const std::size_t> factor_columns,
                    std::size_t training) {
  Channel channel;
  channel.scale = Scale::of(history.values, training);
  channel.factors.resize(factor_columns.size());
  channel.factor_scales.reserve(factor_columns.size());
  for (const std::size_t column : factor_columns) {
    Scale& own = channel.factor_scales.emplace_back(Scale::of(history.factors[column], training));
    const auto [least, most] = std::ranges::minmax(history.factors[column]);
    own.bound = std::max({kUsualFactorBound, -own.scaled(least), own.scaled(most)});
  }
  channel.append(form, history, factor_columns);
  for (std::vector<double>& factor : channel.factors) {
    factor.erase(factor.begin(), factor.begin() + form.window - form.past_factors());
  }

  // What a trend leaves within one window may be far less than the series' own spread.
  const double spread = local_spread(form, channel, static_cast<std::int64_t>(training));
  if (form.anchor != Anchor::none && spread > 0) {
    const double share = std::max(spread, kLeastLocalSpread);
    channel.scale.spread *= share;
    channel.level_gain = share >= kLeastShareForLevel ? share : 0;
    std::ranges::for_each(channel.values, [share](double& value) { value /= share; });
  }
  return channel;
}

double Channel::anchor(const Form& form, std::int64_t later) const {
  const double* first = &values[origin + later];
  switch (form.anchor) {
    case Anchor::mean:
      return std::reduce(first, first + form.window) / form.window;
    case Anchor::last:
      return first[form.window - 1];
    default:
      return 0;
  }
}

double Channel::last_input(const Form& form, std::int64_t later) const {
  return form.anchor == Anchor::none ? values[origin + later + form.window - 1]
                                     : level_gain * anchor(form, later);
}

void Channel::append(const Form& form, double scaled_value) {
  values.push_back(values.empty() || form.alpha == 1 ? scaled_value
                                                     : std::lerp(values.back(), scaled_value, form.alpha));
}

void Channel::append_factors(std::span<const std::span<const double>> all,
                             std::span<const std::size_t> columns) {
  for (std::size_t f = 0; f < factors.size(); ++f) {
    std::ranges::transform(all[columns[f]], std::back_inserter(factors[f]),
                           [&](double value) { return factor_scales[f].scaled(value); });
  }
}

void Channel::append(const Form& form, const History& history, std::span<const std::size_t> factor_columns) {
  values.reserve(values.size() + history.values.size());
  for (const double value : history.values) {
    append(form, scale.scaled(value));
  }
  append_factors(history.factors, factor_columns);
}

void Channel::remember(const Form& form, std::vector<double> rates) {
  mu = std::move(rates);
  memories.assign(mu.size(), values.front());
  for (std::size_t unit = 0; unit < mu.size(); ++unit) {
    for (std::int64_t t = 0; t < form.window; ++t) {
      memories[unit] += mu[unit] * (values[t] - memories[unit]);
    }
  }
}

void Channel::advance(const Form& form) {
  const double newest = values[form.window + origin++];
  for (std::size_t unit = 0; unit < mu.size(); ++unit) {
    memories[unit] += mu[unit] * (newest - memories[unit]);
  }
}

Channel Channel::cut(const Form& form, std::int64_t most_values, std::int64_t most_factors) const {
  const auto part_of = [&](const std::vector<double>& all, std::int64_t count) {
    return std::vector(all.begin() + origin, all.begin() + std::min(origin + count, std::ssize(all)));
  };
  Channel part{scale, level_gain, factor_scales, 0, part_of(values, form.window + most_values),
               {},    mu,         memories};
  part.factors.reserve(factors.size());
  for (const std::vector<double>& factor : factors) {
    part.factors.push_back(part_of(factor, form.past_factors() + most_factors));
  }
  return part;
}

void Channel::fields(Fields& field) {
  field("scale", scale);
  field("level_gain", level_gain);
  field("factor_scales", factor_scales);
  field("values", values);
  field("factors", factors);
  field("mu", mu);
  field("memories", memories);
}

bool Channel::suits(const Form& form) const {
  const auto is_whole = [&](const std::vector<double>& factor) {
    return std::ssize(factor) == form.past_factors() + ahead(form) && are_finite(factor);
  };
  return ahead(form) >= 0 && std::isfinite(level_gain) && are_finite(values) &&
         std::ssize(factors) == form.factors && factor_scales.size() == factors.size() &&
         std::ranges::all_of(factors, is_whole) && std::ssize(mu) == form.memories &&
         memories.size() == mu.size() && are_finite(memories) &&
         std::ranges::all_of(mu, [](double rate) { return rate >= 0 && rate <= 2; });
}

}  // namespace fleetcast::network
