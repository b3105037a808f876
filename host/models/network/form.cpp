#include "host/models/network/form.hpp"

namespace fleetcast::network {

std::int64_t Form::inputs() const {
  const std::int64_t each = window + std::int64_t{factors} * (past_factors() + steps) + memories;
  return series * each + (has_context ? outputs() : 0);
}

double Form::weights() const {
  auto below = static_cast<double>(inputs());
  double count = static_cast<double>(series) * memories;
  for (const std::int64_t units : hidden) {
    count += (below + 1) * static_cast<double>(units);
    below = static_cast<double>(units);
  }
  return count + (below + 1) * static_cast<double>(outputs());
}

kernels::Architecture Form::architecture() const {
  kernels::Architecture architecture{static_cast<std::int32_t>(inputs()), {}, series * memories};
  architecture.layers.reserve(hidden.size() + 1);
  for (std::size_t level = 0; level < hidden.size(); ++level) {
    architecture.layers.push_back(
        {static_cast<std::int32_t>(hidden[level]), static_cast<kernels::Activation>(activations[level])});
  }
  architecture.layers.push_back({static_cast<std::int32_t>(outputs())});
  return architecture;
}

void Form::fields(Fields& field) {
  field("series", series);
  field("window", window);
  field("steps", steps);
  field("factors", factors);
  field("memories", memories);
  field("has_context", has_context);
  field("anchor", anchor);
  field("alpha", alpha);
  field("hidden", hidden);
  field("activations", activations);

  const auto within = [](std::int64_t value, std::int64_t least, std::int64_t most) {
    return value >= least && value <= most;
  };
  field.require(within(series, 1, kMostUnits) && within(window, 1, kLongestWindow) &&
                    within(steps, 1, kLongestWindow) && within(factors, 0, kMostWeights) &&
                    within(memories, 0, kMostUnits) && (series == 1 || !has_context),
                "window");
  field.require(
      within(static_cast<int>(anchor), 0, static_cast<int>(Anchor::last)) && alpha > 0 && alpha <= 1,
      "anchor");
  field.require(hidden.size() == activations.size() && hidden.size() < kernels::kMostLayers, "hidden");
  for (std::size_t level = 0; level < hidden.size(); ++level) {
    const auto last =
        level == 0 && memories == 0 ? kernels::Activation::gaussian : kernels::Activation::linear;
    field.require(
        within(hidden[level], 1, kMostUnits) && within(activations[level], 0, static_cast<int>(last)),
        "hidden");
  }
  field.require(weights() <= kMostWeights, "hidden");
}

}  // namespace fleetcast::network
