// The rows that a formula is fitted to. Each has the derived series as they were forecast from a past origin,
// and the value that then came. So no input holds its own target, and no identity between them can be found.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "host/models/superposition/derived.hpp"

namespace fleetcast::superposition {

// A series and its factors, each in its own unit.
struct Subject {
  const History& history;
  std::vector<double> values;
  std::vector<std::vector<double>> factors;
  Derived start;  // before the first value
};

struct Question {
  std::int64_t known;  // the values up to the origin
  std::int64_t step;

  std::int64_t target() const { return known - 1 + step; }
};

// At most `most` questions, spread evenly and in order of origin, that know at least `first` values and ask
// for one before `end`. Neither the origin nor the target is a filled gap.
std::vector<Question> questions_of(const History& history, std::int64_t first, std::int64_t end,
                                   std::int64_t steps, std::int64_t most);

struct Examples {
  Examples(const Subject& subject, std::span<const Question> questions);

  std::int64_t rows() const { return std::ssize(targets); }

  int count;                   // of inputs
  std::vector<double> inputs;  // [input][row]
  std::vector<double> targets;
};

// Forecasts the next `steps` values. A recursive formula is applied one step ahead each time, and its result
// is taken in as a value. Where a formula has no value, as for a log below zero, the plain one stands in.
std::vector<double> forecast_by(const Formula& formula, bool is_recursive, Derived derived,
                                std::span<const std::span<const double>> factors, std::int64_t steps,
                                const Loops& loops);

}  // namespace fleetcast::superposition
