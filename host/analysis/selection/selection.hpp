// Chooses the terms of a regression. docs/regression.md describes and cites the methods.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "host/analysis/selection/factor.hpp"
#include "host/core/random.hpp"

namespace fleetcast::selection {

enum class Method : std::uint8_t {
  forward,
  backward,
  lasso,
  lars,
  ridge,
  bisector,
  exhaustive,
  genetic,
  gmdh,
  random,
  none
};

inline constexpr std::array kMethodNames = {"forward",    "backward", "lasso", "lars",   "ridge", "bisector",
                                            "exhaustive", "genetic",  "gmdh",  "random", "none"};

enum class Criterion : std::uint8_t { aic, aicc, bic };

inline constexpr std::array kCriterionNames = {"aic", "aicc", "bic"};

struct Options {
  Method method = Method::forward;
  Criterion criterion = Criterion::bic;
  std::optional<int> most_terms = {};  // half the rows if empty

  // For lasso, lars and ridge: whether their own weights are kept, or least squares is run on their terms.
  bool shrink = false;
  std::optional<double> penalty = {};
};

// The weights are for columns and a target of length 1.
struct Choice {
  std::vector<int> columns;  // ascending
  std::vector<double> weights;
  double unexplained = 1;
  std::optional<double> penalty = {};
};

// An exhaustive search of more subsets than this is refused. Bounds usually spare it nearly all of them.
inline constexpr double kMostSubsets = 0x1p32;

// The subsets of at most `most` among so many terms.
double count_subsets(int terms, int most);

// The criterion of a choice, which counts each of its terms as a whole parameter. Lower is better. It can be
// compared between targets that differ by a known column.
double score_of(const Problem& problem, const Options& options, const Choice& choice);

Choice select(const Problem& problem, const Options& options, Random& random);

}  // namespace fleetcast::selection
