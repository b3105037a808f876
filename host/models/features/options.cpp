#include "host/models/features/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace fleetcast::features {
namespace {

// A single number stands for a run of lags, each a column.
constexpr int kLongestRun = 2000;

// A list stands for itself, and a single number for all from `first` up to it.
std::vector<int> steps_of(const Arguments& arguments, std::string_view name, std::optional<int> first) {
  const std::vector<double> given = arguments.numbers(name);
  std::vector<int> steps(given.begin(), given.end());
  if (first && !arguments.is_list(name) && !steps.empty()) {
    if (steps.front() > kLongestRun) {
      arguments.refuse(
          fmt::format("{0}={1} means {1} columns, and the most is {2}; list those wanted, as in "
                      "{0}=[1,2,{1}]",
                      name, steps.front(), kLongestRun));
    }
    steps.resize(steps.front() + 1 - *first);
    std::iota(steps.begin(), steps.end(), *first);
  }
  std::ranges::sort(steps);
  steps.erase(std::ranges::unique(steps).begin(), steps.end());
  return steps;
}

std::optional<std::vector<int>> steps_unless_auto(const Arguments& arguments, std::string_view name,
                                                  std::optional<int> first) {
  const bool is_auto = !arguments.is_list(name) && arguments.word(name) == "auto";
  return is_auto ? std::nullopt : std::optional(steps_of(arguments, name, first));
}

}  // namespace

Parameter around_parameter() {
  return {"around", ParameterType::integer,
          "1",      "Days before and after each of --holidays that get terms too; `none` ignores holidays.",
          0,        30,
          {"none"}};
}

Parameter functions_parameter() {
  return {"functions",
          ParameterType::words,
          "x",
          "The generating functions that the series' values and numeric factors pass through.",
          0,
          0,
          function_names()};
}

std::vector<Function> functions_of(const Arguments& arguments) {
  const std::vector<std::string> words = arguments.words("functions");
  std::vector<Function> functions;
  for (std::size_t f = 0; f < function_names().size(); ++f) {
    if (std::ranges::count(words, function_names()[f]) > 0) {
      functions.push_back(static_cast<Function>(f));
    }
  }
  return functions;
}

std::vector<Parameter> with_feature_parameters(std::vector<Parameter> own, const Defaults& defaults) {
  const std::vector<Parameter> shared = {
      {"lags",
       ParameterType::integers,
       defaults.lags,
       "Earlier values: a number for all up to it, or a list of the very ones.",
       1,
       kLongestReach,
       {"auto", "none"}},
      {"rolling",
       ParameterType::integers,
       defaults.rolling,
       "The windows of rolling means.",
       2,
       kLongestReach,
       {"auto", "none"}},
      {"calendar",
       ParameterType::words,
       defaults.calendar,
       "Calendar terms. `position` is the place in the main season, and `day` that in the month.",
       0,
       0,
       {"auto", "none", "trend", "position", "hour", "weekday", "day", "month"}},
      {"fourier",
       ParameterType::integer,
       defaults.fourier,
       "Pairs of sines and cosines for each season.",
       0,
       100,
       {"auto", "none"}},
      around_parameter(),
      {"factors", ParameterType::factors, "all", "The factors to use, numbers or text; `[]` for none."},
      {"factor_lags", ParameterType::integers, "0",
       "The factors' earlier values: a number for all from 0 up to it, or a list.", 0, kLongestReach},
      functions_parameter()};
  own.insert(own.end(), shared.begin(), shared.end());
  return own;
}

Options Options::of(const Arguments& arguments, const Setup& setup) {
  Options options{steps_unless_auto(arguments, "lags", 1),
                  steps_unless_auto(arguments, "rolling", std::nullopt),
                  arguments.words("calendar"),
                  arguments.word("fourier") == "none" ? 0 : arguments.integer("fourier"),
                  arguments.integer("around"),
                  arguments.factors_with_text("factors", setup),
                  steps_of(arguments, "factor_lags", 0),
                  functions_of(arguments)};
  for (const std::string& word : options.calendar) {
    const bool needs_dates = word == "hour" || word == "weekday" || word == "day" || word == "month";
    if (needs_dates && setup.frequency.unit == TimeUnit::step) {
      arguments.refuse(fmt::format(
          "calendar={} needs dates, and these series have step numbers; `position` follows --season", word));
    }
  }
  return options;
}

}  // namespace fleetcast::features
