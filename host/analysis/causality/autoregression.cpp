#include "host/analysis/causality/autoregression.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/analysis/causality/granger.hpp"
#include "host/analysis/selection/factor.hpp"

namespace fleetcast::causality {

int highest_order(const Ranges& ranges, int members, const Test& test) {
  if (test.order) {
    return *test.order;
  }
  const auto is_too_high = [&](std::int64_t order) {
    const std::int64_t coefficients = members * order + 1;
    return coefficients > kMostCoefficients ||
           rows_in(ranges, static_cast<int>(order)) < kRowsForCoefficient * coefficients;
  };
  int order = test.most_order;
  while (order > 1 && is_too_high(order)) {
    --order;
  }
  return order;
}

double penalty_of(Criterion criterion, std::int64_t rows) {
  return criterion == Criterion::aic ? 2 : std::log(static_cast<double>(rows));
}

const Elimination& Autoregression::factor(const LaggedProducts& products, std::span<const Column> columns,
                                          int regressors) {
  varies_.resize(columns.size());
  std::ranges::transform(columns, varies_.begin(), [&](Column column) { return products.varies(column); });
  lags_.factor(regressors, std::ssize(columns), [&](std::int64_t i, std::int64_t j) {
    return varies_[i] * varies_[j] * products.centred(columns[i], columns[j]);
  });
  return lags_;
}

int Autoregression::choose_order(const LaggedProducts& products, Criterion criterion) {
  if (products.order() == 1) {
    return 1;
  }
  const int members = products.members();
  const int regressors = members * products.order();
  columns_.resize(regressors + members);
  for (int i = 0; i < regressors + members; ++i) {
    columns_[i] = {i % members, i < regressors ? 1 + i / members : 0};
  }
  factor(products, columns_, regressors);

  covariance_.resize(members * members);
  for (int i = 0; i < members * members; ++i) {
    covariance_[i] = products.centred({i / members, 0}, {i % members, 0});
  }

  const double penalty = penalty_of(criterion, products.rows()) * members;
  int best = 1;
  double least = std::numeric_limits<double>::infinity();
  for (int order = 1; order <= products.order(); ++order) {
    for (int regressor = (order - 1) * members; regressor < order * members; ++regressor) {
      for (int a = 0; a < members; ++a) {
        const double share = lags_.at(regressor, regressors + a);
        for (int b = a; b < members; ++b) {
          covariance_[a * members + b] -= share * lags_.at(regressor, regressors + b);
        }
      }
    }
    residuals_.factor(members, members,
                      [&](std::int64_t a, std::int64_t b) { return covariance_[a * members + b]; });

    // A series that is fitted exactly, or that repeats another, counts the same at every order.
    double value = penalty * lags_.independent(0, order * members);
    for (int a = 0; a < members; ++a) {
      const double rounding = selection::kDependent * products.centred({a, 0}, {a, 0});
      const double squares = std::max(residuals_.at(a, a) * residuals_.at(a, a), rounding);
      value += varies_[regressors + a] > 0 ? static_cast<double>(products.rows()) * std::log(squares) : 0;
    }
    if (value < least) {
      least = value;
      best = order;
    }
  }
  return best;
}

}  // namespace fleetcast::causality
