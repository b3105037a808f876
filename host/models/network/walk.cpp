#include "host/models/network/walk.hpp"

#include <algorithm>

namespace fleetcast::network {

Applied::Applied(kernels::SimdLevel level, const Form& form, const Weights& weights)
    : level_(level), form_(form), weights_(weights), outputs_(form.outputs()) {}

std::span<const double> Applied::outputs_for(std::span<const double> inputs) {
  const std::size_t count = outputs_.size();
  if (!weights_.solved.empty()) {
    std::copy_n(&weights_.solved[inputs.size() * count], count, outputs_.begin());
    for (std::size_t input = 0; input < inputs.size(); ++input) {
      std::transform(outputs_.begin(), outputs_.end(), &weights_.solved[input * count], outputs_.begin(),
                     [value = inputs[input]](double sum, double weight) { return sum + value * weight; });
    }
    return outputs_;
  }

  if (!evaluator_) {
    evaluator_.emplace(level_, form_.architecture(), weights_.trained);
  }
  narrow_.assign(inputs.begin(), inputs.end());
  narrow_.resize(inputs.size() + count);
  evaluator_->apply(std::span(narrow_).first(inputs.size()), std::span(narrow_).last(count));
  std::ranges::copy(std::span(narrow_).last(count), outputs_.begin());
  return outputs_;
}

void Walk::read_inputs(const Form& form, std::vector<double>& inputs) const {
  inputs.resize(form.inputs());
  auto next = inputs.begin();
  auto next_memory = inputs.end() - std::ssize(context) - std::int64_t{form.series} * form.memories;
  for (const Channel& channel : channels) {
    const auto anchored = [anchor = channel.anchor(form)](double value) { return value - anchor; };
    next =
        std::ranges::transform(std::span(channel.values).subspan(channel.origin, form.window), next, anchored)
            .out;
    next[-1] = channel.last_input(form);
    next_memory = std::ranges::transform(channel.memories, next_memory, anchored).out;
    for (const std::vector<double>& factor : channel.factors) {
      for (std::int64_t t = 0; t < form.past_factors() + form.steps; ++t) {
        *next++ = factor[std::min(channel.origin + t, std::ssize(factor) - 1)];
      }
    }
  }
  std::ranges::copy(context, next_memory);
}

void Walk::advance(Applied& network, std::int64_t steps) {
  const Form& form = network.form();
  std::vector<double> inputs;
  for (; steps > 0; --steps) {
    if (form.has_context) {
      read_inputs(form, inputs);
      std::ranges::copy(network.outputs_for(inputs), context.begin());
    }
    for (Channel& channel : channels) {
      channel.advance(form);
    }
  }
}

std::vector<std::vector<double>> Walk::forecast(Applied& network, std::span<const int> wanted) {
  const Form& form = network.form();
  const auto ahead = [&](const Channel& channel) { return channel.ahead(form); };
  std::vector<std::vector<double>> forecasts(channels.size());
  std::vector<double> inputs;
  for (bool is_short = true; is_short;) {
    advance(network, ahead(*std::ranges::min_element(channels, {}, ahead)));
    read_inputs(form, inputs);
    const std::span<const double> outputs = network.outputs_for(inputs);

    is_short = false;
    for (std::size_t c = 0; c < channels.size(); ++c) {
      const double anchor = channels[c].anchor(form);
      for (std::int64_t step = ahead(channels[c]); step < form.steps; ++step) {
        const double value = anchor + outputs[c * form.steps + step];
        channels[c].append(form, value);
        forecasts[c].push_back(channels[c].scale.unscaled(value));
      }
      is_short = is_short || std::ssize(forecasts[c]) < wanted[c];
    }
  }
  for (std::size_t c = 0; c < channels.size(); ++c) {
    forecasts[c].resize(wanted[c]);
  }
  return forecasts;
}

}  // namespace fleetcast::network
