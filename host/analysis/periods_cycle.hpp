// The arithmetic of testing one period: taking a trend or a cycle out of a series, and measuring what is
// left.
#pragma once

#include <cmath>
#include <numbers>
#include <span>
#include <vector>

namespace fleetcast::periods {

// The most sines that are fitted one by one. A whole period can have all of its own, as a mean for each
// phase.
inline constexpr int kMostHarmonics = 27;

inline int all_harmonics(double length) {
  return static_cast<int>(length / 2);
}

struct Cycle {
  double length = 0;
  int harmonics = 0;

  bool is_whole() const { return length == std::floor(length); }
  bool is_by_phase() const { return is_whole() && harmonics == all_harmonics(length); }
};

// The cosine and sine of 2 pi `frequency` t, for t from 0 on.
struct Rotation {
  explicit Rotation(double frequency)
      : step_cosine(std::cos(2 * std::numbers::pi * frequency)),
        step_sine(std::sin(2 * std::numbers::pi * frequency)) {}

  void advance() {
    const double next = cosine * step_cosine - sine * step_sine;
    sine = sine * step_cosine + cosine * step_sine;
    cosine = next;
  }

  double step_cosine;
  double step_sine;
  double cosine = 1;
  double sine = 0;
};

// Where the parabola through three heights at -1, 0 and 1 is highest, within that range.
double vertex(double before, double middle, double after);

// A line, and a sine and a cosine that are twice as long as the series.
class SlowTrend {
 public:
  explicit SlowTrend(std::size_t count);
  void remove_from(std::span<double> values) const;

 private:
  std::vector<double> waves_;  // [wave][time]; orthogonal to the line and to each other
};

// Fits cycles by least squares, and subtracts them. It keeps its memory between uses.
class CycleRemover {
 public:
  void remove(const Cycle& cycle, std::span<double> values);

  // Goes on to further harmonics of the cycle last removed, which was not by phase.
  void remove_more(int harmonics, std::span<double> values);

  // A trend that was fitted alone took a little of the cycle, so the two are fitted in turn.
  void remove_with(const SlowTrend& trend, const Cycle& cycle, std::span<double> values);

 private:
  void remove_phase_means(std::size_t length, std::span<double> values);

  int done_ = 0;
  std::vector<double> first_cosine_;
  std::vector<double> first_sine_;
  std::vector<double> cosine_;
  std::vector<double> sine_;
  std::vector<double> means_;
};

// How well a short autoregression predicts a series. It keeps its memory between uses.
class Predictor {
 public:
  struct Errors {
    double variance = 0;
    double freedom = 0;   // the count of errors, less the coefficients
    double kurtosis = 0;  // 3 for normal errors
  };

  // Of the means of each `block` values, so that a slow cycle is compared with noise that is as slow.
  Errors errors(std::span<const double> values, int block, int order);

 private:
  std::vector<double> forward_;
  std::vector<double> backward_;
};

}  // namespace fleetcast::periods
