#include "host/models/network/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "host/models/network/names.hpp"
#include "host/models/support/parameters.hpp"

namespace fleetcast::network {
namespace {

using kernels::Rule;

// In the order of Anchor.
constexpr std::array kAnchors = {"none", "mean", "last"};

constexpr int kUsualUnits = 32;
constexpr int kUsualBatch = 32;
constexpr int kUsualPatience = 20;
constexpr int kMostEpochs = 100'000;

// Unless told otherwise, training takes about kUsualSteps, within these epochs. Without validation it stops
// sooner, as nothing would tell it that it overfits.
constexpr std::int64_t kUsualSteps = 6000;
constexpr std::int64_t kFewestEpochs = 10;
constexpr std::int64_t kValidatedEpochs = 300;
constexpr std::int64_t kBlindEpochs = 50;

template <std::size_t Size>
int index_of(const std::array<const char*, Size>& names, const std::string& name) {
  return static_cast<int>(std::ranges::find(names, name) - names.begin());
}

template <std::size_t Size>
std::vector<std::string> auto_or(const std::array<const char*, Size>& names) {
  std::vector<std::string> words = {"auto"};
  words.insert(words.end(), names.begin(), names.end());
  return words;
}

Parameter automatic(std::string name, ParameterType type, std::string help, double least, double most) {
  return {std::move(name), type, "auto", std::move(help), least, most, {"auto"}};
}

// Seven seasons, so that a day brings its week; or the horizon, or a longer season. No more than a quarter of
// the series.
std::int64_t usual_window(std::int64_t length, std::span<const int> seasons, int horizon) {
  constexpr std::int64_t kLeast = 12;
  constexpr std::int64_t kMost = 400;
  std::int64_t window = std::max({kLeast, std::int64_t{7} * seasons.front(), std::int64_t{horizon}});
  for (const std::int64_t season : seasons) {
    window = 4 * season <= length ? std::max(window, season) : window;
  }
  return std::clamp<std::int64_t>(length / 4, 1, std::min(window, kMost));
}

// A plain step is stable below 2 / the curvature, which grows with the inputs and the outputs.
double usual_rate(Rule rule, const Form& form, double momentum) {
  if (rule == Rule::adam) {
    return 0.002;
  }
  if (finds_own_steps(rule)) {
    return 0.5;
  }
  const double rate =
      1 / static_cast<double>(4 + form.inputs() + (form.hidden.empty() ? 2 * form.inputs() : form.outputs()));
  return rule == Rule::momentum ? rate * std::min(1.0, 3 * (1 - momentum)) : rate;
}

}  // namespace

Parameter window_parameter(std::string name) {
  return automatic(std::move(name), ParameterType::integer,
                   "The last values that it sees. auto follows the seasons, the horizon and the length.", 1,
                   kLongestWindow);
}

std::vector<Parameter> layer_parameters() {
  return {automatic("hidden", ParameterType::integers, "The units of each hidden layer; at most 8 layers.", 1,
                    kMostUnits),
          {"activation", ParameterType::words, "auto", "For all hidden layers, or for each.", 0, 0,
           auto_or(kActivationNames)}};
}

std::vector<std::string> every_rule() {
  return auto_or(kRuleNames);
}

std::vector<Parameter> training_parameters(std::vector<std::string> rules) {
  const bool has_momentum = std::ranges::count(rules, "momentum") > 0;
  std::vector<Parameter> parameters = {
      choice_of("strategy",
                "direct has an output for each step, and recursive feeds one back. auto is direct unless the "
                "series is short.",
                {"auto", "direct", "recursive"}),
      choice_of("anchor", "What inputs and outputs are counted from: 0, or the window's mean or last value.",
                auto_or(kAnchors)),
      {"factors", ParameterType::factors, "all", "Further inputs, around the origin."},
      choice_of("train", "The training rule.", std::move(rules)),
      automatic("rate", ParameterType::number, "The step, or the share taken of one that the rule finds.",
                1e-9, 1e9),
      automatic("batch", ParameterType::integer, "Windows for each step.", 1, 65536),
      automatic("epochs", ParameterType::integer, "The most passes over the windows.", 0, kMostEpochs),
      automatic("patience", ParameterType::integer,
                "Stops so many epochs past the validation minimum; 0 holds nothing out.", 0, kMostEpochs),
      {"target", ParameterType::number, "0", "Stops below this training loss, which is in scaled units.", 0,
       1e9},
      choice_of("retrain", "After validation, trains on for a while with the held-out windows too.",
                {"true", "false"})};
  if (has_momentum) {
    parameters.insert(parameters.begin() + 5,
                      {"momentum", ParameterType::number, "0.9",
                       "The share of the last step that train=momentum repeats.", 0, 0.999});
  }
  return parameters;
}

Options::Options(const Arguments& arguments, const Setup& setup, Rule usual, std::string_view window_name)
    : horizon(setup.horizon),
      window(arguments.integer(window_name)),
      factors(arguments.factors("factors", setup)),
      rule(usual),
      batch(arguments.integer("batch")),
      epochs(arguments.integer("epochs")),
      patience(arguments.integer("patience")),
      rate(arguments.number("rate")),
      target(*arguments.number("target")),
      retrains(*arguments.flag("retrain")) {
  if (const std::string& strategy = arguments.word("strategy"); strategy != "auto") {
    is_direct = strategy == "direct";
  }
  if (const int named = index_of(kRuleNames, arguments.word("train")); named < std::ssize(kRuleNames)) {
    rule = static_cast<Rule>(named);
  }
  is_solved = arguments.word("train") == "pinv";
  if (rule == Rule::momentum) {
    momentum = *arguments.number("momentum");
  } else if (arguments.is_given("momentum")) {
    arguments.refuse("momentum needs train=momentum");
  }

  const std::string& anchor = arguments.word("anchor");
  shape.anchor = anchor != "auto" ? static_cast<Anchor>(index_of(kAnchors, anchor))
                 : is_solved      ? Anchor::none
                                  : Anchor::last;
  shape.factors = static_cast<std::int32_t>(factors.size());
}

void Options::read_layers(const Arguments& arguments, const std::string& usual_activation) {
  const std::vector<double> hidden = arguments.numbers("hidden");
  std::vector<std::string> activations = arguments.words("activation");
  shape.hidden.assign(hidden.begin(), hidden.end());
  if (hidden.empty()) {
    shape.hidden.assign(activations.size(), kUsualUnits);
  }
  if (shape.hidden.size() >= kernels::kMostLayers) {
    arguments.refuse(fmt::format("a network has at most {} hidden layers", kernels::kMostLayers - 1));
  }
  if (activations.size() != 1 && activations.size() != shape.hidden.size()) {
    arguments.refuse(fmt::format("there are {} activations for {} hidden layers; give one, or one for each",
                                 activations.size(), shape.hidden.size()));
  }

  for (std::size_t level = 0; level < shape.hidden.size(); ++level) {
    const std::string& name = activations[std::min(level, activations.size() - 1)];
    shape.activations.push_back(index_of(kActivationNames, name == "auto" ? usual_activation : name));
  }
}

Form Options::form_for(std::int64_t length, std::span<const int> seasons, std::int32_t series) const {
  Form form = shape;
  form.series = series;
  form.window = static_cast<std::int32_t>(window.value_or(usual_window(length, seasons, horizon)));
  form.steps = horizon;
  const bool is_ample = length - form.window - horizon >= kLeastExamples && form.weights() <= kMostWeights;
  form.steps = is_direct.value_or(is_ample) ? horizon : 1;
  return form;
}

kernels::Schedule Options::schedule_for(const Form& form, std::int64_t examples, bool is_validated) const {
  const int size = batch.value_or(kUsualBatch);
  const std::int64_t steps = (examples + size - 1) / size;
  const auto usual_epochs =
      std::clamp(kUsualSteps / steps, kFewestEpochs, is_validated ? kValidatedEpochs : kBlindEpochs);
  return {.rule = rule,
          .rate = static_cast<float>(rate.value_or(usual_rate(rule, form, momentum))),
          .momentum = static_cast<float>(momentum),
          .learns_memories = learns_mu,
          .batch = size,
          .epochs = epochs.value_or(static_cast<int>(usual_epochs)),
          .patience = is_validated ? patience.value_or(kUsualPatience) : 0,
          .target = static_cast<float>(target)};
}

}  // namespace fleetcast::network
