// The options of Granger's test, for `analyze granger` and the model `var`.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace fleetcast::causality {

inline constexpr int kHighestOrder = 200;
inline constexpr int kUsualMostOrder = 8;
inline constexpr int kMostDifferences = 2;
inline constexpr std::int64_t kUsualMostPairs = 1'000'000;

enum class Criterion { aic, bic };

struct Test {
  bool conditional = false;       // on all the other series; otherwise on the target's own past alone
  std::optional<int> order = {};  // chosen if empty
  int most_order = kUsualMostOrder;
  Criterion criterion = Criterion::aic;
  double alpha = 0.05;  // the false discovery rate
};

struct Options {
  Test test;
  std::optional<int> differences;  // by the unit root tests if empty
  std::string group;               // a column; empty for the whole panel
  std::vector<std::string> targets;
  std::vector<std::string> causes;
  std::int64_t most_pairs = kUsualMostPairs;
  bool only_links = false;
};

}  // namespace fleetcast::causality
