// Batches of fits of every shape that lanes can mix: unequal lengths, orders and kinds, with and without
// gaps.
#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <array>

#include "kernels/fit/fit.hpp"
#include "tests/support/formula_series.hpp"

namespace fleetcast::testing {

using kernels::FitBatch;
using kernels::Unknown;

inline constexpr std::array kFitLengths = {15, 16, 31, 32, 33, 70};

// `values` are the task's columns, and whatever follows them.
template <class Form>
void add_fit(FitBatch<Form>& batch, const Form& form, int length, const std::vector<double>& values,
             const std::vector<Unknown>& unknowns) {
  const auto observed =
      std::count_if(values.begin(), values.begin() + length, [](double x) { return !std::isnan(x); });
  batch.add({.form = form,
             .first_value = std::ssize(batch.values),
             .length = length,
             .observations = static_cast<double>(observed),
             .tolerance = 1e-9},
            unknowns);
  batch.values.insert(batch.values.end(), values.begin(), values.end());
}

inline std::vector<double> scaled_sales(int length, int season, int seed) {
  std::vector<double> values = sales(length, season, seed);
  std::ranges::for_each(values, [](double& value) { value /= 128; });
  return seed % 3 == 0 && length > 12 ? with_gaps(values, {2, 9, 10, length - 1}) : values;
}

inline FitBatch<kernels::EtsForm> ets_cases() {
  FitBatch<kernels::EtsForm> batch;
  for (int seed = 0; seed < 54; ++seed) {
    const int length = kFitLengths.at(seed / 9);
    const kernels::EtsForm form{.season = seed % 9 < 2 ? 1 : 4,
                                .fits_seasonals = seed % 9 != 8,
                                .relative_errors = seed % 2 == 1,
                                .season_multiplies = seed % 9 >= 5,
                                .beta_is_share = seed % 5 != 0,
                                .gamma_is_share = seed % 7 != 0};
    std::vector<double> values = scaled_sales(length, form.season, seed);
    std::vector<Unknown> unknowns = {{0.4, 0.01, 0.7}, {0.05, 0.001, 0.2}, {0.9, 0.8, 0.98}, {0.8}, {0}};
    if (seed % 4 == 0) {
      unknowns[kernels::kEtsBeta] = unknowns[kernels::kEtsSlope] = Unknown::fixed(0);
    }
    const double neutral = form.season_multiplies ? 1 : 0;
    if (form.season > 1) {
      unknowns.push_back({0.1, 0.001, 0.3});
      unknowns.resize(unknowns.size() + (form.fits_seasonals ? 3 : 0), {neutral});
      values.insert(values.end(), {neutral - 0.1, neutral - 0.1, neutral + 0.15, neutral + 0.05});
    }
    add_fit(batch, form, length, values, unknowns);
  }
  return batch;
}

// Lengths end at every position of the season, and on both sides of a block of rows.
inline FitBatch<kernels::EtsForm> linear_ets_cases() {
  FitBatch<kernels::EtsForm> batch;
  for (int seed = 0; seed < 40; ++seed) {
    const int length = seed < 20 ? 28 + seed / 2 : 58 + seed / 4;
    const kernels::EtsForm form{.season = std::array{1, 2, 4, 7, 12}.at(seed % 5),
                                .fits_seasonals = seed % 7 != 3 || seed % 5 == 0,
                                .beta_is_share = seed % 3 != 0,
                                .gamma_is_share = seed % 4 != 1,
                                .is_linear = true};
    std::vector<double> values = scaled_sales(length, form.season, 3 * seed + 1);
    std::vector<Unknown> unknowns = {{0.4, 0.01, 0.7}, {0.05, 0.001, 0.2}, {0.9, 0.8, 0.98}, {0.8}, {0}};
    if (seed % 4 == 0) {
      unknowns[kernels::kEtsBeta] = unknowns[kernels::kEtsSlope] = Unknown::fixed(0);
    }
    if (form.season > 1) {
      unknowns.push_back({0.1, 0.001, 0.3});
      unknowns.resize(unknowns.size() + (form.fits_seasonals ? form.season - 1 : 0), {0.01});
      for (int position = 0; position < form.season; ++position) {
        values.push_back(0.1 * shock(position));
      }
    }
    add_fit(batch, form, length, values, unknowns);
  }
  return batch;
}

template <class Form>
FitBatch<Form> arima_cases(int count = 36) {
  constexpr bool kGappy = std::is_same_v<Form, kernels::GappyArimaForm>;
  FitBatch<Form> batch;
  for (int seed = 0; seed < count; ++seed) {
    const int length = kFitLengths.at(2 + seed % 4);
    const Form form{{.orders = {seed % 3, seed / 3 % 3, seed / 9 % 2, seed / 18 % 2 + seed % 7 / 6},
                     .season = 4,
                     .differences = kGappy ? seed % 2 : 0,
                     .seasonal_differences = kGappy ? seed % 5 / 4 : 0,
                     .regressors = seed % 5 / 3}};
    std::vector<double> values(length * (1 + form.regressors));
    for (int t = 0; t < std::ssize(values); ++t) {
      values[t] = shock(t + 40 * seed) + 0.6 * shock(t + 40 * seed + 1) - 0.4 * shock(t + 40 * seed + 4);
    }
    std::vector<Unknown> unknowns(form.regressors, {0.3});
    for (int j = 0; j < form.coefficients(); ++j) {
      unknowns.push_back({shock(7 * seed + j), -0.9, 0.9});
    }
    add_fit(batch, form, length, kGappy ? with_gaps(values, {0, 7, 8, 9, 20}) : values, unknowns);
  }
  return batch;
}

inline FitBatch<kernels::ThetaForm> theta_cases() {
  FitBatch<kernels::ThetaForm> batch;
  for (int seed = 0; seed < 24; ++seed) {
    const int length = kFitLengths.at(seed / 4);
    add_fit(batch, {seed % 2 == 0}, length, scaled_sales(length, 1, seed),
            {{0.5, 0.1, 0.99},
             {0.5, 0, 1},
             {0.4, -8, 8},
             Unknown::fixed(seed % 2 * 0.8),
             Unknown::fixed(seed % 2 * 0.01)});
  }
  return batch;
}

inline FitBatch<kernels::SesForm> ses_cases() {
  FitBatch<kernels::SesForm> batch;
  for (int seed = 0; seed < 24; ++seed) {
    const int length = seed < 2 ? 1 : kFitLengths.at(seed / 4);
    add_fit(batch, {seed % 2 == 0}, length, scaled_sales(length, 1, seed), {{0.5, 0, 1}, {0.7}});
  }
  return batch;
}

template <class Check>
void for_each_family(Check check) {
  check(ets_cases());
  check(linear_ets_cases());
  check(arima_cases<kernels::ArimaForm>());
  check(arima_cases<kernels::GappyArimaForm>());
  check(theta_cases());
  check(ses_cases());
}

// Fits the batch on the back end, and each of its tasks alone on the baseline.
template <class Form>
void expect_bits_of_each_alone(const kernels::Context& context, const FitBatch<Form>& given) {
  FitBatch<Form> together = given;
  kernels::fit(context, together);
  for (std::size_t task = 0; task < given.tasks.size(); ++task) {
    FitBatch<Form> alone{given.values, {}, {}, {}};
    alone.add(given.tasks[task], given.unknowns_of(task));
    kernels::fit({}, alone);
    ASSERT_EQ(together.outcomes[task], alone.outcomes[0]) << task;
    ASSERT_TRUE(std::ranges::equal(together.unknowns_of(task), alone.unknowns)) << task;
  }
}

}  // namespace fleetcast::testing
