// Series with known links, made so that a peer in another language can be given the same values.
#pragma once

#include <cstdint>
#include <vector>

namespace fleetcast::testing {

// Of mean 0 and variance 1: twelve draws of the minimal standard generator, less 6.
class Noise {
 public:
  explicit Noise(std::int64_t seed = 1) : state_(seed) {}

  double uniform() {
    state_ = state_ * 48271 % 2147483647;
    return static_cast<double>(state_) / 2147483647;
  }

  double operator()() {
    double sum = -6;
    for (int draw = 0; draw < 12; ++draw) {
      sum += uniform();
    }
    return sum;
  }

 private:
  std::int64_t state_;
};

// Motrenko's example, made stable. Counting from 1, its links are 2>1, 3>2, 4>2, 5>3, 3>4, 5>4 and 3>5. The
// noise is drawn time by time, and the first four times are noise alone.
inline std::vector<std::vector<double>> five_series(int length, std::int64_t seed = 1) {
  Noise noise(seed);
  std::vector<std::vector<double>> x(5, std::vector<double>(length));
  for (int t = 0; t < length; ++t) {
    for (std::vector<double>& series : x) {
      series[t] = noise();
    }
    if (t >= 4) {
      x[0][t] += 0.6 * x[0][t - 1] + 0.65 * x[1][t - 2];
      x[1][t] += 0.5 * x[1][t - 1] - 0.3 * x[1][t - 2] - 0.3 * x[2][t - 4] + 0.6 * x[3][t - 1];
      x[2][t] += 0.8 * x[2][t - 1] - 0.7 * x[2][t - 2] - 0.1 * x[4][t - 3];
      x[3][t] += 0.5 * x[3][t - 1] + 0.9 * x[2][t - 2] + 0.4 * x[4][t - 2];
      x[4][t] += 0.7 * x[4][t - 1] - 0.5 * x[4][t - 2] - 0.2 * x[2][t - 1];
    }
  }
  return x;
}

}  // namespace fleetcast::testing
