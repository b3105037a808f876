#include "host/models/superposition/choice.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "host/models/superposition/fitting.hpp"

namespace fleetcast::superposition {
namespace {

constexpr double kHeldOut = 0.3;
constexpr std::size_t kFewestToSearch = 16;
constexpr std::size_t kFewestHeldOut = 6;

// The longest step that is trained, as a share of the series.
constexpr std::int64_t kLengthsOfStep = 6;

// A found formula must beat the plain one by more than luck would. These are in the log of the held-out
// error, over the root of the count of horizons held out: for any formula, and for each of its symbols.
constexpr double kHandicap = 1;
constexpr double kHandicapOfSymbol = 0.05;

// Of the plain formula's error. Below it, formulas count as exact and only their size matters.
constexpr double kExact = 1e-10;

// One search, and the verdict on its front.
struct Trial {
  Choice choice;
  bool beats_plain = false;
  double error = 0;  // of the choice, held out
  bool is_exact = false;
};

double mean_square(std::span<const double> forecasts, std::span<const double> targets) {
  double squares = 0;
  for (std::size_t row = 0; row < targets.size(); ++row) {
    squares += (forecasts[row] - targets[row]) * (forecasts[row] - targets[row]);
  }
  return std::isnan(squares) ? std::numeric_limits<double>::infinity()
                             : squares / static_cast<double>(targets.size());
}

class Chooser {
 public:
  Chooser(const Subject& subject, const Options& options, const Loops& loops)
      : subject_(subject),
        options_(options),
        loops_(loops),
        plain_(subject.start.plain_formula()),
        length_(std::ssize(subject.values)),
        first_(std::clamp<std::int64_t>(length_ / 3, 1, subject.start.warm_up())),
        split_(length_ - std::llround(kHeldOut * static_cast<double>(length_ - first_))),
        steps_(std::clamp<std::int64_t>((length_ - first_) / kLengthsOfStep, 1, options.horizon)) {}

  Choice choose() const {
    const bool is_recursive = options_.strategy == Strategy::recursive;
    std::optional<Trial> best = search(is_recursive ? 1 : steps_);
    if (!best) {
      return {plain_, is_recursive};
    }
    best->choice.is_recursive = is_recursive;

    if (options_.strategy == Strategy::automatic && steps_ > 1 && !best->is_exact) {
      if (std::optional<Trial> single = search(1);
          single && single->beats_plain &&
          recursive_error(single->choice.formula) * handicap(single->choice.formula, steps_) < best->error) {
        best = std::move(single);
        best->choice.is_recursive = true;
      }
    }
    if (best->beats_plain) {
      refit(best->choice);
    }
    return std::move(best->choice);
  }

 private:
  std::int64_t most_held_out() const {
    return std::llround(kHeldOut * static_cast<double>(options_.examples));
  }

  std::vector<Question> held_out(std::int64_t steps) const {
    return questions_of(subject_.history, split_, length_, steps, most_held_out());
  }

  double handicap(const Formula& formula, std::int64_t steps) const {
    const auto horizons = std::min(static_cast<double>(length_ - split_) / static_cast<double>(steps),
                                   static_cast<double>(most_held_out()));
    return std::exp((kHandicap + kHandicapOfSymbol * formula.size()) / std::sqrt(horizons));
  }

  std::optional<Trial> search(std::int64_t steps) const {
    const std::vector<Question> early =
        questions_of(subject_.history, first_, split_, steps, options_.examples - most_held_out());
    const std::vector<Question> late = held_out(steps);
    if (early.size() < kFewestToSearch || late.size() < kFewestHeldOut) {
      return std::nullopt;
    }

    const Examples examples(subject_, late);
    Evaluator evaluator(loops_, examples.inputs, examples.rows());
    Trial trial{{plain_, false, search_formulas(Examples(subject_, early), plain_, options_.search, loops_)}};
    double bar = trial.error = mean_square(evaluator.values_of(plain_), examples.targets);
    const double exact = kExact * bar;
    for (const Found& found : trial.choice.front.formulas) {
      const double error = mean_square(evaluator.values_of(found.formula), examples.targets);
      trial.choice.held_out_errors.push_back(error);
      if (const double charged = std::max(error, exact) * handicap(found.formula, steps); charged < bar) {
        bar = charged;
        trial.choice.formula = found.formula;
        trial.beats_plain = true;
        trial.error = error;
        trial.is_exact = error <= exact;
      }
    }
    return trial;
  }

  // On the questions that judged the direct formulas.
  double recursive_error(const Formula& formula) const {
    std::vector<double> forecasts;
    std::vector<double> targets;
    std::vector<std::span<const double>> factors(subject_.factors.size());
    Derived derived = subject_.start;
    std::int64_t known = 0;
    for (const Question& question : held_out(steps_)) {
      for (; known < question.known; ++known) {
        derived.add(subject_.values[known]);
      }
      std::ranges::transform(subject_.factors, factors.begin(),
                             [&](std::span<const double> factor) { return factor.subspan(known); });
      forecasts.push_back(forecast_by(formula, true, derived, factors, question.step, loops_).back());
      targets.push_back(subject_.values[question.target()]);
    }
    return mean_square(forecasts, targets);
  }

  void refit(Choice& choice) const {
    const Examples examples(subject_, questions_of(subject_.history, first_, length_,
                                                   choice.is_recursive ? 1 : steps_, options_.examples));
    Formula formula = choice.formula;
    if (examples.targets.size() >= kFewestToSearch &&
        std::isfinite(Fitter(loops_, examples).fit_all(formula))) {
      choice.formula = std::move(formula);
    }
  }

  const Subject& subject_;
  const Options& options_;
  const Loops& loops_;
  Formula plain_;
  std::int64_t length_;
  std::int64_t first_;  // the values known at the first origin
  std::int64_t split_;  // the first value held out
  std::int64_t steps_;
};

}  // namespace

Choice choose_formula(const Subject& subject, const Options& options, const Loops& loops) {
  return Chooser(subject, options, loops).choose();
}

}  // namespace fleetcast::superposition
