// Turns features into columns of numbers, and into names that a user can read.
#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "host/models/features/feature.hpp"
#include "host/models/features/frame.hpp"

namespace fleetcast::features {

// Consecutive steps of a frame, each as it looked `ahead` steps before: lag 1 is then the last value known.
struct Steps {
  std::int64_t first = 0;
  std::int64_t ahead = 1;
};

// Safe from many threads at once.
class Builder {
 public:
  explicit Builder(const Setup& setup);

  // One number for each step. It is NaN where the frame lacks what it takes, but a mean takes what there is.
  void fill(const Feature& feature, const Frame& frame, Steps steps, std::span<double> column) const;

  double at(const Feature& feature, const Frame& frame, Steps step) const {
    double value = 0;
    fill(feature, frame, step, {&value, 1});
    return value;
  }

  // Such as "y[t-7]", "sqrt(price)", "weekday=Sat" or "holiday=Easter[-1]".
  std::string name_of(const Feature& feature) const;

  // Of its first level, such as "Sat" or "Easter".
  std::string level_name(const Feature& feature) const;

 private:
  void count_holidays(const Feature& feature, const Frame& frame, std::int64_t first,
                      std::span<double> column) const;
  std::string plain_name(const Feature& feature) const;

  std::vector<std::string> factors_;
  std::vector<std::string> statics_;
  Labels labels_;                                 // of all text factors and the holidays
  std::map<double, std::vector<Time>> holidays_;  // the ascending days of each code, and under kNoLabel all
};

}  // namespace fleetcast::features
