// One input of a regression or a tree, as plain data that a model file can hold.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "host/core/fields.hpp"

namespace fleetcast::features {

// The furthest that a feature may look back.
inline constexpr int kLongestReach = 1'000'000;

// Model files store the numbers of these three.
enum class Source : std::uint8_t {
  lag = 0,       // the value `shift` steps back
  mean = 1,      // of the last `shift` values
  factor = 2,    // column `column`, `shift` steps back
  trend = 3,     // the steps since the series began
  position = 4,  // in a season of `period` steps, from 0
  hour = 5,      // from 0
  weekday = 6,   // 0 is Monday
  day = 7,       // of the month, from 1
  month = 8,     // 0 is January
  sine = 9,      // harmonic `shift` of `period`
  cosine = 10,   // the same
  holiday = 11,  // the step's days that lie `shift` days after the holiday `levels[0]`, or any if it is empty
  constant = 12,  // the static column `column`
  movement = 13,  // the root mean square of the steps between the last `shift` values
  idle = 14,      // the zeros since the last other value, up to `shift`
  ahead = 15,     // the steps from the last value known
  excess = 16,    // the step's usual excess over the trend, in the last `shift` cycles of `period` steps
  seasonal = 17,  // that plus the mean of the last cycle
  carried = 18,   // that plus the last value, less its own excess
};

// The generating functions. Roots keep the sign, and the logarithm and inverse have no value at some numbers.
enum class Function : std::uint8_t { x = 0, sqrt = 1, x_sqrt = 2, square = 3, log = 4, inverse = 5, abs = 6 };

enum class Coding : std::uint8_t {
  number = 0,
  indicator = 1,  // 1 where it equals levels[0], and otherwise 0
  rank = 2,       // its index among `levels`, which ascend, or NaN
};

struct Feature {
  Source source = Source::lag;
  std::int64_t shift = 0;
  std::int64_t column = 0;
  double period = 0;
  Function function = Function::x;
  Coding coding = Coding::number;
  std::vector<double> levels = {};

  bool operator==(const Feature&) const = default;

  // The earlier steps that it needs.
  std::int64_t reach() const;

  // Whether it comes from the series' own values, and so has their units and is unknown ahead.
  bool is_own() const {
    return source == Source::lag || source == Source::mean || source == Source::seasonal ||
           source == Source::carried;
  }

  bool has_cycles() const {
    return source == Source::excess || source == Source::seasonal || source == Source::carried;
  }

  // Whether generating functions and powers make anything new of it.
  bool is_quantity() const;

  void fields(Fields& field);
};

std::int64_t reach_of(std::span<const Feature> features);

// In the order of the enumeration.
const std::vector<std::string>& function_names();

void apply(Function function, std::span<double> values);

// Such as "sqrt(price)".
std::string applied(Function function, const std::string& name);

}  // namespace fleetcast::features
