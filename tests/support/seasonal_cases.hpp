// Series that a formula rebuilds, so that figures printed by other programs can stand as constants, and ways
// to take a model through updates and model files.
#pragma once

#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "fleetcast/error.hpp"
#include "host/models/table.hpp"
#include "tests/support/forecasting.hpp"

namespace fleetcast::testing {

template <class Formula>
Values tabulated(int begin, int end, Formula formula) {
  Values values;
  for (std::int64_t t = begin; t < end; ++t) {
    values.push_back(formula(t));
  }
  return values;
}

inline double sine_of(std::int64_t t, double period) {
  return std::sin(2 * std::numbers::pi * static_cast<double>(t) / period);
}

// A trend, seasons of 12 and 7, and a jumble.
inline Values busy_series(int length) {
  return tabulated(0, length, [](std::int64_t t) {
    return 50 + 0.05 * t + 6 * sine_of(t, 12) + 1.5 * (t % 7) + (t * t * 31 + t * 17) % 23 / 4.0;
  });
}

inline Values picked(const Values& values, const std::vector<int>& indices) {
  Values chosen;
  for (const int index : indices) {
    chosen.push_back(values.at(index));
  }
  return chosen;
}

inline auto all_near(const Values& expected, double tolerance) {
  return ::testing::Pointwise(::testing::DoubleNear(tolerance), expected);
}

// Fits to the first `fitted` values, and takes in the rest `step` at a time.
inline Result updated_forecast(const Settings& settings, const Values& values, std::size_t fitted,
                               std::size_t step) {
  const Series series = series_of(values);
  const Engine engine(settings, kHourly, {}, {.explain = true});
  std::vector<FittedSeries> states = engine.fit(std::vector{Stretch::of(series, 0, fitted)});
  for (std::size_t at = fitted; at < values.size(); at += step) {
    engine.update(std::vector{states.data()},
                  std::vector{Stretch::of(series, at, std::min(at + step, values.size()))});
  }
  return predict_all(engine, states, {series}, settings.horizon).front();
}

// The bytes of a model's state after a fit.
inline std::string stored_state(const std::string& spec, const Values& values, int season = 1) {
  const Engine engine(settings_of(spec, 1, season), kHourly, {}, {});
  std::string bytes;
  Fields field = Fields::writing(bytes);
  fit_all(engine, {series_of(values)}).front().models.front().state->fields(field);
  return bytes;
}

// Reads a state back, with the first number of one field replaced.
template <class Number>
void read_altered(const std::string& spec, std::string bytes, const std::string& name, Number number) {
  const std::size_t field_start = bytes.find(static_cast<char>(name.size()) + name);
  bytes.replace(field_start + name.size() + 6, sizeof number, reinterpret_cast<char*>(&number),
                sizeof number);
  const Spec parsed = parse_spec(spec);
  const Declaration& model = find_model(parsed.word);
  Fields field = Fields::reading(bytes);
  model.make(Arguments(model, parsed), {})->blank_state()->fields(field);
}

inline void expect_refused(const std::string& spec, const std::string& message) {
  EXPECT_THAT([&] { Engine(settings_of(spec, 1), kHourly, {}, {}); },
              ::testing::ThrowsMessage<InputError>(::testing::HasSubstr(message)));
}

}  // namespace fleetcast::testing
