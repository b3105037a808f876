// The state of a model that looks at its last `window` values only.
#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "host/core/tail.hpp"
#include "host/models/model.hpp"

namespace fleetcast {

inline constexpr int kLongestWindow = 1'000'000;

struct LastWindow : State {
  std::int64_t window = 0;
  std::vector<double> values;

  // Takes the window asked for, or else as much of `usual` as the series has. Returns a refusal, or "".
  std::string choose(const History& history, std::optional<int> asked, std::int64_t usual) {
    const std::int64_t count = std::ssize(history.values);
    window = asked ? *asked : std::min(usual, count);
    return count < window ? fmt::format("{} values are fewer than the window of {}", count, window) : "";
  }

  void absorb(const History& history) { extend_tail(values, history.values, window); }

  void fields(Fields& field) override {
    field("window", window);
    field("values", values);
    field.require(window >= 1 && std::ssize(values) == window, "window");
  }
};

}  // namespace fleetcast
