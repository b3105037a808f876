// The likelihoods of ETS and ARIMA from their definitions, in long double. They share no code with the
// kernels.
#pragma once

#include <cmath>
#include <deque>
#include <vector>

namespace fleetcast::testing {

using Long = long double;

// The component form of Hyndman and Athanasopoulos (2021, section 8.4).
struct NaiveEts {
  bool relative_errors = false;
  bool multiplies = false;
  Long alpha = 0, beta = 0, gamma = 0, phi = 1, level = 0, slope = 0;
  std::deque<Long> seasonals = {0};

  Long expected() const {
    return multiplies ? (level + phi * slope) * seasonals.front() : level + phi * slope + seasonals.front();
  }

  void absorb(Long given) {
    const Long value = std::isnan(given) ? expected() : given;
    const Long trend = level + phi * slope;
    const Long seasonal = seasonals.front();
    const Long new_level = alpha * (multiplies ? value / seasonal : value - seasonal) + (1 - alpha) * trend;
    slope = beta / alpha * (new_level - level) + (1 - beta / alpha) * phi * slope;
    level = new_level;
    seasonals.pop_front();
    seasonals.push_back(gamma * (multiplies ? value / trend : value - trend) + (1 - gamma) * seasonal);
  }

  // n log S + 2 sum log |scale|.
  double deviance(const std::vector<double>& values) {
    Long squares = 0;
    Long logs = 0;
    Long count = 0;
    for (const double value : values) {
      if (!std::isnan(value)) {
        const Long scale = relative_errors ? expected() : 1;
        squares += std::pow((value - expected()) / scale, 2);
        logs += 2 * std::log(scale);
        ++count;
      }
      absorb(value);
    }
    return static_cast<double>(count * std::log(squares) + logs);
  }

  std::vector<double> forecast(int horizon) const {
    NaiveEts ahead = *this;
    std::vector<double> means;
    for (int step = 0; step < horizon; ++step) {
      means.push_back(static_cast<double>(ahead.expected()));
      ahead.absorb(NAN);
    }
    return means;
  }
};

using Polynomial = std::vector<Long>;

// a(B) b(B^lag)
inline Polynomial times(const Polynomial& a, const Polynomial& b, std::size_t lag = 1) {
  Polynomial product(a.size() + (b.size() - 1) * lag);
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (std::size_t j = 0; j < b.size(); ++j) {
      product[i + j * lag] += a[i] * b[j];
    }
  }
  return product;
}

// The first terms of top(B) / bottom(B).
inline Polynomial divided(Polynomial top, const Polynomial& bottom, std::size_t terms) {
  top.resize(terms);
  for (std::size_t t = 0; t < terms; ++t) {
    for (std::size_t i = 1; i < bottom.size() && i <= t; ++i) {
      top[t] -= bottom[i] * top[t - i];
    }
  }
  return top;
}

// ar(B) differences(B) y = ma(B) shocks, after a past in which y is zero, as one multivariate normal.
class NaiveArima {
 public:
  NaiveArima(const Polynomial& ar, const Polynomial& ma, const Polynomial& differences, std::size_t length)
      : covariance_(length, Polynomial(length)) {
    const Polynomial impacts = divided(ma, ar, 6000);
    Polynomial autocovariances(length);
    for (std::size_t lag = 0; lag < length; ++lag) {
      for (std::size_t t = 0; t + lag < impacts.size(); ++t) {
        autocovariances[lag] += impacts[t] * impacts[t + lag];
      }
    }

    // Summing up the differences acts on the rows, and then on the columns.
    for (std::size_t i = 0; i < length; ++i) {
      for (std::size_t j = 0; j < length; ++j) {
        covariance_[i][j] = autocovariances[i > j ? i - j : j - i];
      }
    }
    for (int side = 0; side < 2; ++side) {
      std::vector<Polynomial> summed = covariance_;
      for (std::size_t i = 0; i < length; ++i) {
        const Polynomial row = divided(covariance_[i], differences, length);
        for (std::size_t j = 0; j < length; ++j) {
          summed[j][i] = row[j];
        }
      }
      covariance_ = summed;
    }
  }

  // Conditions on each value in turn, by Gaussian elimination. Afterwards `means` and variance() are those of
  // the later times, given all the values. Returns n log S + log det.
  double condition(const std::vector<double>& values) {
    means.assign(covariance_.size(), 0);
    Long squares = 0;
    Long logs = 0;
    Long count = 0;
    for (std::size_t t = 0; t < values.size(); ++t) {
      if (std::isnan(values[t])) {
        continue;
      }
      const Long error = values[t] - means[t];
      squares += error * error / covariance_[t][t];
      logs += std::log(covariance_[t][t]);
      ++count;
      for (std::size_t i = t + 1; i < means.size(); ++i) {
        const Long share = covariance_[i][t] / covariance_[t][t];
        means[i] += share * error;
        for (std::size_t j = t + 1; j < means.size(); ++j) {
          covariance_[i][j] -= share * covariance_[t][j];
        }
      }
    }
    return static_cast<double>(count * std::log(squares) + logs);
  }

  double variance(std::size_t t) const { return static_cast<double>(covariance_[t][t]); }

  Polynomial means;

 private:
  std::vector<Polynomial> covariance_;
};

}  // namespace fleetcast::testing
