#include "host/models/superposition/examples.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace fleetcast::superposition {

std::vector<Question> questions_of(const History& history, std::int64_t first, std::int64_t end,
                                   std::int64_t steps, std::int64_t most) {
  const std::int64_t origins = std::max<std::int64_t>(end - first, 0);
  const bool takes_all = origins * steps <= most;
  const std::int64_t count = takes_all ? origins * steps : most;

  std::vector<Question> questions;
  for (std::int64_t i = 0; i < count; ++i) {
    // Multiples of an irrational number fall evenly, and keep in step with no season.
    const auto spread = [i](double by, std::int64_t over) {
      return static_cast<std::int64_t>(std::fmod(static_cast<double>(i) * by, 1) * static_cast<double>(over));
    };
    const Question question{first + i * origins / count + spread(std::numbers::sqrt2, origins / count),
                            1 + (takes_all ? i % steps : spread(std::numbers::phi, steps))};
    if (question.target() < end && !history.is_filled(question.known - 1) &&
        !history.is_filled(question.target())) {
      questions.push_back(question);
    }
  }
  return questions;
}

Examples::Examples(const Subject& subject, std::span<const Question> questions)
    : count(subject.start.inputs() + static_cast<int>(subject.factors.size())),
      inputs(count * questions.size()),
      targets(questions.size()) {
  Derived derived = subject.start;
  std::int64_t known = 0;
  for (std::int64_t row = 0; row < rows(); ++row) {
    const Question& question = questions[row];
    for (; known < question.known; ++known) {
      derived.add(subject.values[known]);
    }
    derived.forecast(question.step, &inputs[row], rows());
    for (std::size_t f = 0; f < subject.factors.size(); ++f) {
      inputs[(derived.inputs() + f) * rows() + row] = subject.factors[f][question.target()];
    }
    targets[row] = subject.values[question.target()];
  }
}

std::vector<double> forecast_by(const Formula& formula, bool is_recursive, Derived derived,
                                std::span<const std::span<const double>> factors, std::int64_t steps,
                                const Loops& loops) {
  const std::int64_t rows = is_recursive ? 1 : steps;
  std::vector<double> inputs((derived.inputs() + factors.size()) * rows);
  Evaluator evaluator(loops, inputs, rows);
  std::vector<double> forecast(steps);
  for (std::int64_t first = 0; first < steps; first += rows) {
    for (std::int64_t row = 0; row < rows; ++row) {
      derived.forecast(row + 1, &inputs[row], rows);
      for (std::size_t f = 0; f < factors.size(); ++f) {
        inputs[(derived.inputs() + f) * rows + row] = factors[f][first + row];
      }
    }

    const std::span<double> own = std::span(forecast).subspan(first, rows);
    std::ranges::copy(evaluator.values_of(formula), own.begin());
    if (!std::ranges::all_of(own, [](double value) { return std::isfinite(value); })) {
      std::ranges::transform(own, evaluator.values_of(derived.plain_formula()), own.begin(),
                             [](double value, double plain) { return std::isfinite(value) ? value : plain; });
    }
    derived.add(own.front());
  }
  return forecast;
}

}  // namespace fleetcast::superposition
