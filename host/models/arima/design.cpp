#include "host/models/arima/design.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/analysis/seasonal_strength.hpp"
#include "host/models/arima/filter.hpp"
#include "host/models/support/classical.hpp"
#include "host/models/support/regression.hpp"
#include "host/models/support/scaled.hpp"
#include "kernels/arima/polynomials.hpp"

namespace fleetcast {
namespace {

// A season stronger than this is differenced away (Hyndman and Athanasopoulos 2021, section 9.1).
constexpr double kStrongSeason = 0.64;

using Columns = std::vector<std::vector<double>>;

double dot(std::span<const double> a, std::span<const double> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

Regression regress_on(std::span<const double> target, const Columns& columns) {
  std::vector<Term> terms;
  for (const std::vector<double>& column : columns) {
    terms.push_back({column, {}});
  }
  return regress(target, terms, 0);
}

bool asks_for_season(const ArimaOptions& options) {
  return options.orders[kernels::kSeasonalAr] > 0 || options.orders[kernels::kSeasonalMa] > 0 ||
         options.seasonal_differences > 0;
}

// The differences of a factor that rises evenly, or repeats each season, are rounding and not zero.
void clear_rounding(std::vector<double>& differences) {
  constexpr double kRounding = 1e-13;
  if (const auto [least, most] = std::ranges::minmax(differences); most - least < kRounding) {
    std::ranges::fill(differences, 0);
  }
}

}  // namespace

void ArimaRegression::fields(Fields& field) {
  field("has_mean", has_mean);
  field("has_drift", has_drift);
  field("mean", mean);
  field("drift", drift);
  field("effects", effects);
  field("dropped", dropped);
  field.require(effects.size() == dropped.size(), "effects");
}

ArimaDesign::ArimaDesign(const kernels::Context& context, const History& history, const ArimaOptions& options)
    : filled_(history.filled), unit_(unit_of(history.values)) {
  shape_.season = history.season() <= kLongestArimaSeason ? history.season() : 1;
  if (shape_.season == 1 && asks_for_season(options)) {
    refusal_ = history.season() == 1
                   ? "there is no season for its seasonal terms"
                   : fmt::format("seasonal terms stop at a season of {}", kLongestArimaSeason);
    return;
  }

  std::vector<double> values = in_units(history.values, unit_);
  refill_seasonally(values, filled_, shape_.season);
  Columns factors;
  std::vector<double> units;
  for (const std::size_t index : options.factors) {
    units.push_back(unit_of(history.factors[index]));
    factors.push_back(in_units(history.factors[index], units.back()));
  }

  // The tests are made on what the factors leave.
  std::vector<double> residuals = values;
  const std::vector<double> effects =
      factors.empty() ? std::vector<double>() : regress_on(values, factors).coefficients;
  for (std::size_t f = 0; f < factors.size(); ++f) {
    for (std::size_t t = 0; t < values.size(); ++t) {
      residuals[t] -= effects[f] * (factors[f][t] - factors[f].front());
    }
  }
  choose_differences(context, std::move(residuals), options);

  length_ = static_cast<int>(values.size()) - shape_.lost_to_differences();
  if (length_ < 2) {
    refusal_ = fmt::format("{} values are too few to difference", values.size());
    return;
  }
  columns_.push_back(differenced(std::move(values)));
  for (std::vector<double>& factor : factors) {
    clear_rounding(factor = differenced(std::move(factor)));
  }
  add_factors(factors, units);
  add_constants(options);
}

void ArimaDesign::choose_differences(const kernels::Context& context, std::vector<double> residuals,
                                     const ArimaOptions& options) {
  shape_.seasonal_differences =
      options.seasonal_differences
          ? *options.seasonal_differences
          : static_cast<int>(shape_.season > 1 &&
                             seasonal_strength(context, residuals, shape_.season) > kStrongSeason);
  if (options.differences || shape_.lost_to_differences() >= std::ssize(residuals)) {
    shape_.differences = options.differences.value_or(0);
    return;
  }

  // Two differences would remove a drift, and one a mean.
  const int most = options.mean == true    ? 0
                   : options.drift == true ? std::max(1 - shape_.seasonal_differences, 0)
                                           : kMostDifferences;
  shape_.differences = differences_needed(differenced(std::move(residuals)), options.unit_root, most);
}

std::vector<double> ArimaDesign::differenced(std::vector<double> values) const {
  const kernels::Polynomials<kernels::Column<double>> model{shape_, {}};
  model.apply_differences({values.data()}, static_cast<int>(values.size()));
  values.erase(values.begin(), values.begin() + shape_.lost_to_differences());
  return values;
}

void ArimaDesign::add_factors(const Columns& factors, std::span<const double> units) {
  if (factors.empty()) {
    return;
  }
  const std::vector<bool> dropped = regress_on(columns_.front(), factors).dropped;
  dropped_.assign(dropped.begin(), dropped.end());
  for (std::size_t f = 0; f < factors.size(); ++f) {
    if (!dropped[f]) {
      add_regressor(factors[f], {static_cast<int>(f), units[f]});
    }
  }
}

void ArimaDesign::add_constants(const ArimaOptions& options) {
  const int differences = shape_.differences + shape_.seasonal_differences;
  std::vector<double> times(length_ + shape_.lost_to_differences());
  std::iota(times.begin(), times.end(), 0.0);

  if (differences == 0 && options.drift == true) {
    add_regressor(times, {kDrift, 1});
  }
  if (differences == 0 && options.mean != false) {
    // On a few values AICc would rather save a parameter and forecast 0, which values of one sign rule out.
    const auto [least, most] = std::ranges::minmax(columns_.front());
    const bool may_be_zero = !options.mean && least < 0 && most > 0;
    optional_constant_ = add_regressor(std::vector(times.size(), 1.0), {kMean, 1}) && may_be_zero;
  }
  if (differences == 1 && options.drift != false) {
    optional_constant_ = add_regressor(differenced(times), {kDrift, 1}) && !options.drift;
  }
}

// Gram-Schmidt, twice over, since a factor may stand far above its own swing. Each regressor has a mean
// square of 1.
bool ArimaDesign::add_regressor(std::vector<double> column, Source source) {
  std::vector<double> loadings(sources_.size());
  for (int pass = 0; pass < 2; ++pass) {
    for (std::size_t earlier = 0; earlier < sources_.size(); ++earlier) {
      const std::vector<double>& other = columns_[1 + earlier];
      const double loading = dot(column, other) / length_;
      std::ranges::transform(column, other, column.begin(),
                             [&](double a, double b) { return a - loading * b; });
      loadings[earlier] += loading;
    }
  }

  // A factor that counts the steps leaves nothing for a drift.
  constexpr double kRounding = 1e-12;
  const double size = std::sqrt(dot(column, column) / length_);
  if (!(size > kRounding * std::sqrt(dot(loadings, loadings)))) {
    return false;
  }
  std::ranges::for_each(column, [size](double& value) { value /= size; });
  loadings.push_back(size);
  starts_.push_back(dot(column, columns_.front()) / length_);
  columns_.push_back(std::move(column));
  loadings_.push_back(std::move(loadings));
  sources_.push_back(source);
  ++shape_.regressors;
  return true;
}

int ArimaDesign::gaps(int rows) const {
  return filled_.empty() ? 0 : rows - static_cast<int>(std::ranges::count(filled_.last(rows), 0));
}

void ArimaDesign::append(std::vector<double>& values, int rows, bool with_gaps) const {
  const std::size_t first = values.size();
  for (const std::vector<double>& column : columns_) {
    const auto begin = values.insert(values.end(), column.end() - rows, column.end());
    for (int pass = 0; with_gaps && pass < shape_.differences + shape_.seasonal_differences; ++pass) {
      const int lag = pass < shape_.differences ? 1 : shape_.season;
      for (int t = lag; t < rows; ++t) {
        begin[t] += begin[t - lag];
      }
    }
  }
  for (int t = 0; with_gaps && t < rows; ++t) {
    values[first + t] = filled_.last(rows)[t] != 0 ? std::nan("") : values[first + t];
  }
}

ArimaRegression ArimaDesign::regression(std::span<const double> coefficients) const {
  ArimaRegression result{.effects = std::vector<double>(dropped_.size()), .dropped = dropped_};
  std::vector<double> rest(coefficients.begin(), coefficients.end());
  for (std::size_t j = rest.size(); j-- > 0;) {
    const double effect = rest[j] / loadings_[j][j];
    for (std::size_t earlier = 0; earlier < j; ++earlier) {
      rest[earlier] -= effect * loadings_[j][earlier];
    }

    const int what = sources_[j].what;
    (what == kMean    ? result.mean
     : what == kDrift ? result.drift
                      : result.effects[what]) = effect / sources_[j].unit;
    result.has_mean = result.has_mean || what == kMean;
    result.has_drift = result.has_drift || what == kDrift;
  }
  return result;
}

}  // namespace fleetcast
