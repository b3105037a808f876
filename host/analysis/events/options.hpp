// The options of `classify events`.
#pragma once

#include <optional>
#include <string>

namespace fleetcast::events {

inline constexpr int kMostLetters = 12;
inline constexpr int kMostWords = 16;
inline constexpr int kMostFolds = 20;
inline constexpr int kLargestPopulation = 1000;
inline constexpr int kMostGenerations = 1000;

struct Search {
  int letters = 8;  // of the longest word
  int words = 4;    // the most in a classifier
  int folds = 5;
  int population = 24;
  int generations = 30;

  bool operator==(const Search&) const = default;
};

enum class Table { scores, words, predictions };

struct Options {
  std::string label;  // the column
  std::optional<std::string> positive;
  std::optional<Table> table;
  Search search;
};

}  // namespace fleetcast::events
