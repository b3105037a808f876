#include "host/analysis/direction/examples.hpp"

#include <cmath>

#include "host/analysis/standard_scale.hpp"

namespace fleetcast::direction {
namespace {

// Adds the questions asked at times [begin, end), and returns their count. Both ends of a question are
// observed. So every gap in its window was filled from values that were known when it was asked.
std::int32_t add_questions(const History& history, int horizon, std::int64_t begin, std::int64_t end,
                           Examples& examples) {
  std::int32_t count = 0;
  for (std::int64_t t = begin; t < end; ++t) {
    if (!history.is_filled(t) && !history.is_filled(t + horizon)) {
      examples.times.push_back(t);
      examples.higher.push_back(history.values[t + horizon] > history.values[t] ? 1 : 0);
      ++count;
    }
  }
  return count;
}

// A horizon of questions is left out between two parts, so that every label of the one is known before the
// first question of the next. Returns whether each part has enough.
bool split(const History& history, int horizon, const Options& options, Examples& examples) {
  const bool validates = options.validation_share > 0;
  const std::int64_t begin = options.window - 1;
  const std::int64_t end = std::ssize(history.values) - horizon;
  const std::int64_t usable = end - begin - std::int64_t{horizon} * (validates ? 2 : 1);
  if (usable <= 0) {
    return false;
  }

  const auto share_of = [&](double share) {
    return static_cast<std::int64_t>(std::ceil(share * static_cast<double>(usable)));
  };
  const std::int64_t test = share_of(options.test_share);
  const std::int64_t validation = share_of(options.validation_share);
  const std::int64_t training = usable - validation - test;
  if (training < kLeastTraining) {
    return false;
  }

  const std::int64_t middle = begin + training + horizon;
  examples.training = add_questions(history, horizon, begin, begin + training, examples);
  examples.validation = add_questions(history, horizon, middle, middle + validation, examples);
  examples.test = add_questions(history, horizon, end - test, end, examples);
  return examples.training >= kLeastTraining;
}

// A flat window stays all zeros.
void standardise(std::span<const double> window, float* standard) {
  const StandardScale scale(window);
  const auto count = static_cast<double>(window.size());
  double sum = 0;
  double squares = 0;
  for (const double value : window) {
    const double scaled = scale.standard(value);
    sum += scaled;
    squares += scaled * scaled;
  }

  const double mean = sum / count;
  const double variance = squares / count - mean * mean;  // centred on the midrange, so little cancels
  const double gain = variance > 0 ? 1 / std::sqrt(variance) : 0;
  for (std::size_t i = 0; i < window.size(); ++i) {
    standard[i] = static_cast<float>((scale.standard(window[i]) - mean) * gain);
  }
}

}  // namespace

Examples examples_of(const History& history, int horizon, const Options& options) {
  const std::int64_t last = std::ssize(history.values) - 1;
  Examples examples;
  if (!split(history, horizon, options, examples)) {
    examples = {};
    examples.training = add_questions(history, horizon, 0, last + 1 - horizon, examples);
    examples.times.push_back(last);
    return examples;
  }
  examples.times.push_back(last);

  std::vector<std::span<const double>> columns = history.factors;
  columns.insert(columns.begin(), history.values);
  examples.width = options.window * static_cast<std::int32_t>(columns.size());
  examples.inputs.resize(examples.times.size() * examples.width);
  float* next = examples.inputs.data();
  for (const std::int64_t time : examples.times) {
    for (const std::span<const double> column : columns) {
      standardise(column.subspan(time + 1 - options.window, options.window), next);
      next += options.window;
    }
  }
  return examples;
}

}  // namespace fleetcast::direction
