#include "host/models/global/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "host/models/global/network.hpp"
#include "host/models/support/parameters.hpp"
#include "kernels/network/choices.hpp"

namespace fleetcast {
namespace global {
namespace {

namespace residual = kernels::residual;

constexpr int kBlocks = 3;
constexpr int kNetworks = 4;
constexpr int kEpochs = 20;
constexpr int kPatience = 6;

constexpr int kHorizonsInWindow = 4;
constexpr int kLeastWindow = 12;
constexpr int kLongestWindow = 1024;

// An epoch draws as many windows as there are, within these bounds.
constexpr int kLeastSteps = 64;
constexpr int kMostDraws = 1 << 15;

constexpr int kMostSteps = 100'000;
constexpr std::int64_t kMostAskedDraws = std::int64_t{1} << 24;

struct Effort {
  int windows;  // from so many on
  int width;
  int batch;
  double rate;
};

constexpr std::array<Effort, 4> kEfforts = {
    {{0, 32, 32, 3e-3}, {1 << 11, 64, 64, 3e-3}, {1 << 14, 128, 128, 2e-3}, {1 << 17, 192, 192, 2e-3}}};

std::optional<residual::Loss> loss_named(const std::string& word) {
  if (word == "auto") {
    return std::nullopt;
  }
  return word == "squared" ? residual::Loss::squared : residual::Loss::absolute;
}

void require_one_of(const Arguments& arguments, const char* name,
                    std::initializer_list<std::string_view> words) {
  const std::string& word = arguments.word(name);
  if (arguments.is_list(name) || (word != "auto" && std::ranges::count(words, word) == 0)) {
    arguments.refuse(fmt::format("with scope=global, {} must be {}", name, fmt::join(words, " or ")));
  }
}

}  // namespace

Options::Options(const Arguments& arguments, const Setup& setup)
    : horizon(setup.horizon),
      seed(setup.seed),
      factors(arguments.factors("factors", setup)),
      window(arguments.integer("window")),
      blocks(arguments.integer("blocks").value_or(kBlocks)),
      ensemble(arguments.integer("ensemble").value_or(kNetworks)),
      leaky(arguments.word("activation") == "leaky_relu"),
      recursive(arguments.word("strategy") == "recursive"),
      calendar(arguments.flag("calendar").value_or(true)),
      loss(loss_named(arguments.word("loss"))),
      batch(arguments.integer("batch")),
      steps(arguments.integer("batches")),
      epochs(arguments.integer("epochs")),
      patience(arguments.integer("patience")),
      rate(arguments.number("rate")),
      target(arguments.number("target").value_or(0)) {
  require_one_of(arguments, "activation", {"relu", "leaky_relu"});
  require_one_of(arguments, "train", {"adam"});
  if (epochs == 0) {
    arguments.refuse("with scope=global, epochs must be at least 1");
  }
  for (const double width : arguments.numbers("hidden")) {
    hidden.push_back(static_cast<std::int32_t>(width));
  }
  if (std::ssize(hidden) > kMostLayers) {
    arguments.refuse(fmt::format("hidden may have at most {} layers", kMostLayers));
  }

  const residual::Training least = training_for(layout_for(std::array{1}, 1), 0, 0, false);
  if (const std::int64_t weights = residual::Layers(least.shape).weights; weights > kMostWeights) {
    arguments.refuse(
        fmt::format("a network of {} weights is over the limit of {}; take fewer blocks, or a smaller "
                    "window or hidden",
                    weights, kMostWeights));
  }
  if (std::int64_t{least.batch} * least.steps > kMostAskedDraws) {
    arguments.refuse(
        fmt::format("batch times steps must be at most {}; take more epochs instead", kMostAskedDraws));
  }
}

residual::Layout Options::layout_for(std::span<const int> seasons, std::int64_t length) const {
  int wanted = std::max({kHorizonsInWindow * horizon, 2 * seasons.front(), kLeastWindow});
  for (const int season : seasons) {
    wanted = season <= kLongestWindow ? std::max(wanted, season) : wanted;
  }

  // The oldest inputs of a window as long as the series would be padding in training, and not in the
  // forecast.
  const std::int64_t most = std::clamp<std::int64_t>(length / 2, 1, kLongestWindow);

  residual::Layout layout;
  layout.window = window.value_or(static_cast<int>(std::min<std::int64_t>(wanted, most)));
  layout.outputs = recursive ? 1 : std::min(horizon, kMostOutputs);
  layout.factors = static_cast<std::int32_t>(factors.size());
  layout.factor_window = std::min(layout.window, std::max(layout.outputs, seasons.front()));
  return layout;
}

residual::Training Options::training_for(const residual::Layout& layout, int taught, int held_out,
                                         bool intermittent) const {
  const Effort& effort = *std::prev(std::ranges::upper_bound(kEfforts, taught, {}, &Effort::windows));
  const int rows = batch.value_or(effort.batch);
  return {.shape = {layout, blocks, hidden.empty() ? std::vector(2, effort.width) : hidden,
                    leaky ? kernels::kLeak : 0},
          .loss = loss.value_or(intermittent ? residual::Loss::squared : residual::Loss::absolute),
          .taught = taught,
          .validated = patience == 0 ? 0 : held_out,
          .batch = rows,
          .steps = steps.value_or(std::max(std::min(taught, kMostDraws) / rows, kLeastSteps)),
          .epochs = epochs.value_or(kEpochs),
          .patience = patience.value_or(kPatience),
          .rate = rate.value_or(effort.rate),
          .target = target};
}

}  // namespace global

std::vector<Parameter> global_network_parameters() {
  const auto count = [](std::string name, std::string help, int most) {
    return Parameter{
        std::move(name), ParameterType::integer, "auto", std::move(help), 1, static_cast<double>(most),
        {"auto"}};
  };
  return {
      count("blocks", "With scope=global: residual blocks, each with the hidden layers. auto is 3.",
            global::kMostBlocks),
      count("ensemble", "With scope=global: networks from different seeds, which are averaged. auto is 4.",
            global::kMostNetworks),
      count("batches", "With scope=global: batches in an epoch. auto follows the count of windows.",
            global::kMostSteps),
      choice_of("loss", "With scope=global: auto is squared if a third of the values are zero.",
                {"auto", "absolute", "squared"}),
      choice_of("calendar",
                "With scope=global: whether the time of day, week and year are inputs. auto is true.",
                {"auto", "true", "false"})};
}

}  // namespace fleetcast
