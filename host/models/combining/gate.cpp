#include "host/models/combining/gate.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>

#include "host/analysis/features.hpp"
#include "host/analysis/sums.hpp"
#include "host/models/support/minimise.hpp"

namespace fleetcast::combining {
namespace {

// Features are those of a series' end: this many values, or four seasons.
constexpr std::size_t kLongestDescribed = 1024;
constexpr double kFarthestInput = 3;

// The ridges, beside a loss of 1 for each series.
constexpr double kConstantRidge = 0.1;
constexpr double kInputRidge = 6;

// A series counts as one if it has so many windows, and otherwise by their square root: they overlap.
constexpr double kUsualWindows = 3;

// In scales: the corner of the absolute error is rounded off over this distance.
constexpr double kRounding = 0.03;

// The same for demand's root mean square. A sharp corner rewards forecasts of zero for windows without a
// sale.
constexpr double kDemandRounding = 0.3;

// In scales: about the loss of a slow seller's window with a sale, which must not weigh less than one
// without.
constexpr double kLeastDemandHardness = 2;

constexpr int kIterations = 40;
constexpr double kTolerance = 1e-6;
constexpr std::size_t kCasesAtOnce = 512;

// A window, as the loss needs it.
struct Case {
  std::vector<std::size_t> members;
  std::vector<double> errors;  // [member][step]
  std::vector<double> inputs;  // 1, and then the standard ones
  bool is_demand = false;
  double weight = 0;
  double hardness = 0;

  std::size_t steps() const { return errors.size() / members.size(); }
  std::span<const double> errors_of(std::size_t m) const {
    return std::span(errors).subspan(m * steps(), steps());
  }
};

Case case_of(const Window& window, bool is_demand, const InputScale& scale) {
  Case made{{}, {}, scale.standard(window.inputs), is_demand, 0};
  made.inputs.insert(made.inputs.begin(), 1);
  made.members.reserve(std::popcount(window.outlook.present()));
  made.errors.reserve(made.members.capacity() * window.actual.size());
  for (std::size_t m = 0; m < window.outlook.means.size(); ++m) {
    const std::vector<double>& mean = window.outlook.means[m];
    if (!mean.empty()) {
      made.members.push_back(m);
    }
    for (std::size_t step = 0; step < mean.size(); ++step) {
      if (!std::isnan(window.actual[step])) {
        made.errors.push_back((mean[step] - window.actual[step]) / window.pace.scale());
      }
    }
  }
  return made;
}

void softmax(std::span<double> scores) {
  const double highest = std::ranges::max(scores);
  std::ranges::for_each(scores, [highest](double& score) { score = std::exp(score - highest); });
  const double total = std::accumulate(scores.begin(), scores.end(), 0.0);
  std::ranges::for_each(scores, [total](double& score) { score /= total; });
}

// Returns the mean loss of the weighted errors, and leaves its derivative by each step's error in `slopes`.
double loss_of(const Case& one, std::span<const double> weights, std::vector<double>& slopes) {
  slopes.assign(one.steps(), 0);
  for (std::size_t m = 0; m < weights.size(); ++m) {
    std::ranges::transform(slopes, one.errors_of(m), slopes.begin(),
                           [weight = weights[m]](double sum, double error) { return sum + weight * error; });
  }

  const auto steps = static_cast<double>(slopes.size());
  if (one.is_demand) {
    const double root = std::sqrt(dot(slopes, slopes) / steps + kDemandRounding * kDemandRounding);
    std::ranges::for_each(slopes, [factor = 1 / (root * steps)](double& slope) { slope *= factor; });
    return root;
  }
  double sum = 0;
  for (double& slope : slopes) {
    const double size = std::sqrt(slope * slope + kRounding * kRounding);
    sum += size;
    slope /= size * steps;
  }
  return sum / steps;
}

double add_cases(std::span<const Case> cases, std::span<const double> coefficients,
                 std::span<double> gradient) {
  double loss = 0;
  std::vector<double> weights;
  std::vector<double> pulls;
  std::vector<double> slopes;
  for (const Case& one : cases) {
    const std::size_t width = one.inputs.size();
    weights.resize(one.members.size());
    pulls.resize(one.members.size());
    std::ranges::transform(one.members, weights.begin(),
                           [&](std::size_t m) { return dot(one.inputs, coefficients.subspan(m * width)); });
    softmax(weights);
    loss += one.weight * loss_of(one, weights, slopes);

    for (std::size_t m = 0; m < pulls.size(); ++m) {
      pulls[m] = dot(slopes, one.errors_of(m));
    }
    const double mean_pull = dot(weights, pulls);
    for (std::size_t m = 0; m < pulls.size(); ++m) {
      const auto own = gradient.subspan(one.members[m] * width, width);
      std::ranges::transform(own, one.inputs, own.begin(),
                             [share = one.weight * weights[m] * (pulls[m] - mean_pull)](
                                 double sum, double input) { return sum + share * input; });
    }
  }
  return loss;
}

// The members' mean loss. That of their mean would favour the windows that equal weights happen to suit.
double hardness_of(const Case& one) {
  std::vector<double> slopes;
  std::vector<double> weights(one.members.size());
  double sum = 0;
  for (double& weight : weights) {
    weight = 1;
    sum += loss_of(one, weights, slopes);
    weight = 0;
  }
  return sum / static_cast<double>(weights.size());
}

// A window weighs less the harder it was, so that a few shocks do not decide. A usual member gets a loss
// of 1.
void weigh_cases(std::vector<Case>& cases) {
  std::erase_if(cases, [](const Case& one) { return !std::isfinite(one.hardness); });
  if (cases.empty()) {
    return;
  }
  std::vector<double> losses(cases.size());
  std::ranges::transform(cases, losses.begin(), &Case::hardness);
  std::vector<double> sorted = losses;
  const auto middle = sorted.begin() + std::ssize(sorted) / 2;
  std::ranges::nth_element(sorted, middle);

  double total = 0;
  for (std::size_t c = 0; c < cases.size(); ++c) {
    const double hardness = cases[c].is_demand ? std::max(losses[c], kLeastDemandHardness) : losses[c];
    cases[c].weight = static_cast<double>(cases[c].steps()) / (hardness + *middle / 2);
    total += cases[c].weight * losses[c];
  }
  std::ranges::for_each(cases, [total](Case& one) { one.weight /= total; });
}

double penalised_loss(std::span<const Case> cases, double series, std::span<const double> coefficients,
                      std::span<double> gradient) {
  const std::size_t blocks = (cases.size() + kCasesAtOnce - 1) / kCasesAtOnce;
  std::vector<double> losses(blocks);
  std::vector gradients(blocks, std::vector<double>(gradient.size()));
  tbb::parallel_for(std::size_t{0}, blocks, [&](std::size_t b) {
    const auto rest = cases.subspan(b * kCasesAtOnce);
    losses[b] = add_cases(rest.first(std::min(rest.size(), kCasesAtOnce)), coefficients, gradients[b]);
  });

  double loss = std::accumulate(losses.begin(), losses.end(), 0.0);
  for (std::size_t at = 0; at < gradient.size(); ++at) {
    const double ridge = (at % cases.front().inputs.size() == 0 ? kConstantRidge : kInputRidge) / series;
    loss += ridge * coefficients[at] * coefficients[at];
    gradient[at] = 2 * ridge * coefficients[at];
    for (const std::vector<double>& block : gradients) {
      gradient[at] += block[at];
    }
  }
  return loss;
}

}  // namespace

std::vector<double> scale_free_inputs(const History& history) {
  const std::size_t described =
      std::max<std::size_t>(kLongestDescribed, 4 * static_cast<std::size_t>(history.season()));
  SeriesFeatures features =
      features_of(history.values.last(std::min(history.values.size(), described)), history.season());
  features.roughness = std::log(features.roughness + 1e-3);
  features.recent_roughness = std::log(features.recent_roughness + 0.1);
  features.largest_step = std::log1p(features.largest_step);
  features.size_variation = std::log(features.size_variation + 1e-3);

  const auto all = features.all();
  std::vector<double> inputs(all.begin(), all.end());
  inputs.push_back(std::log(static_cast<double>(history.values.size())));
  return inputs;
}

InputScale::InputScale(std::span<const std::vector<double>* const> examples) {
  centres.resize(examples.empty() ? 0 : examples.front()->size());
  factors.resize(centres.size());
  tbb::parallel_for(std::size_t{0}, centres.size(), [&](std::size_t input) {
    std::vector<double> values(examples.size());
    std::ranges::transform(examples, values.begin(),
                           [input](const auto* example) { return (*example)[input]; });
    const double first = values.front();
    remove_mean(values);
    const double variance = dot(values, values) / static_cast<double>(values.size());
    centres[input] = first - values.front();
    factors[input] = std::isnormal(variance) ? 1 / std::sqrt(variance) : 0;
  });
}

std::vector<double> InputScale::standard(std::span<const double> inputs) const {
  std::vector<double> scaled(centres.size());
  for (std::size_t i = 0; i < std::min(scaled.size(), inputs.size()); ++i) {
    const double distance = (inputs[i] - centres[i]) * factors[i];
    scaled[i] = std::isnan(distance) ? 0 : std::clamp(distance, -kFarthestInput, kFarthestInput);
  }
  return scaled;
}

void InputScale::fields(Fields& field) {
  field("centres", centres);
  field("factors", factors);
  field.require(factors.size() == centres.size(), "factors");
}

Gate::Gate(std::span<const Trial* const> trials, std::size_t members) {
  std::vector<const std::vector<double>*> examples;
  std::vector<std::pair<const Window*, bool>> windows;  // and whether it is of demand
  double evidence = 0;
  for (const Trial* trial : trials) {
    series_ += trial->windows.empty() ? 0 : 1;
    evidence += std::sqrt(static_cast<double>(trial->windows.size()) / kUsualWindows);
    for (const Window& window : trial->windows) {
      examples.push_back(&window.inputs);
      windows.emplace_back(&window, trial->is_demand);
    }
  }
  scale_ = InputScale(examples);

  std::vector<Case> cases(windows.size());
  tbb::parallel_for(std::size_t{0}, cases.size(), [&](std::size_t c) {
    cases[c] = case_of(*windows[c].first, windows[c].second, scale_);
    cases[c].hardness = hardness_of(cases[c]);
  });
  weigh_cases(cases);
  if (cases.empty()) {
    return;
  }
  const auto objective = [&](std::span<const double> at, std::span<double> gradient) {
    return penalised_loss(cases, evidence, at, gradient);
  };
  coefficients_ = minimise(objective, std::vector<double>(members * cases.front().inputs.size()), kIterations,
                           kTolerance);
}

std::vector<double> Gate::weigh(const Evidence& evidence) const {
  const std::vector<double> inputs = scale_.standard(evidence.inputs);
  const std::size_t width = inputs.size() + 1;
  if (coefficients_.size() != evidence.count * width) {
    return equal_weights(evidence);
  }
  std::vector<double> weights(evidence.count);
  for (std::size_t m = 0; m < weights.size(); ++m) {
    const auto own = std::span(coefficients_).subspan(m * width, width);
    weights[m] = contains(evidence.members, m) ? own.front() + dot(inputs, own.subspan(1)) : -HUGE_VAL;
  }
  softmax(weights);
  return weights;
}

void Gate::fields(Fields& field) {
  field("series", series_);
  field("scale", scale_);
  field("coefficients", coefficients_);
  field.require(coefficients_.size() % (scale_.centres.size() + 1) == 0, "coefficients");
}

}  // namespace fleetcast::combining
