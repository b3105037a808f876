// The residual network and its losses, naively and in double precision.
#pragma once

#include <cmath>
#include <vector>

namespace fleetcast::testing {

struct ResidualOracle {
  using Numbers = std::vector<double>;

  int outputs;
  int blocks;
  std::vector<int> hidden;
  double leak;
  bool squared;

  // The weights are taken in the order of docs/global-network.md.
  Numbers forecast(const Numbers& weights, Numbers inputs) const {
    std::size_t next = 0;
    const auto layer = [&](const Numbers& from, std::size_t size) {
      Numbers to(size);
      for (const double input : from) {
        for (double& sum : to) {
          sum += input * weights.at(next++);
        }
      }
      for (double& sum : to) {
        sum += weights.at(next++);
      }
      return to;
    };
    const auto add = [&](const Numbers& from, Numbers& to) {
      const Numbers more = layer(from, to.size());
      for (std::size_t i = 0; i < to.size(); ++i) {
        to[i] += more[i];
      }
    };

    Numbers total = layer(inputs, outputs);
    for (int block = 1; block <= blocks; ++block) {
      Numbers units = inputs;
      for (const int width : hidden) {
        units = layer(units, width);
        for (double& unit : units) {
          unit *= unit > 0 ? 1 : leak;
        }
      }
      add(units, total);
      if (block < blocks) {
        add(units, inputs);
      }
    }
    return total;
  }

  // A target that is NaN counts as met.
  double loss(const Numbers& weights, const std::vector<Numbers>& inputs,
              const std::vector<Numbers>& targets) const {
    double sum = 0;
    for (std::size_t row = 0; row < inputs.size(); ++row) {
      const Numbers found = forecast(weights, inputs[row]);
      for (int i = 0; i < outputs; ++i) {
        const double size = std::isnan(targets[row][i]) ? 0 : std::abs(found[i] - targets[row][i]);
        sum += !squared ? size : size <= 16 ? size * size : 32 * size - 256;
      }
    }
    return sum / static_cast<double>(inputs.size()) / outputs;
  }
};

}  // namespace fleetcast::testing
