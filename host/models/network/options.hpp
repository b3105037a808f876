// The parameters that the small networks share, and the sizes that they come to for a series.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/models/declaration.hpp"
#include "host/models/network/form.hpp"

namespace fleetcast::network {

inline constexpr std::int64_t kLeastExamples = 8;

Parameter window_parameter(std::string name = "window");

// `hidden` and `activation`.
std::vector<Parameter> layer_parameters();

// `train`, whose first word is the default, and what else all of them have.
std::vector<Parameter> training_parameters(std::vector<std::string> rules);

std::vector<std::string> every_rule();

template <class... Lists>
std::vector<Parameter> joined(std::vector<Parameter> first, const Lists&... others) {
  (first.insert(first.end(), others.begin(), others.end()), ...);
  return first;
}

// What is empty is chosen for each series.
struct Options {
  // Reads the window and training_parameters(). `usual` is the rule for train=auto. Throws InputError.
  Options(const Arguments& arguments, const Setup& setup, kernels::Rule usual,
          std::string_view window_name = "window");

  // Reads layer_parameters().
  void read_layers(const Arguments& arguments, const std::string& usual_activation);

  // For series of that length.
  Form form_for(std::int64_t length, std::span<const int> seasons, std::int32_t series) const;
  kernels::Schedule schedule_for(const Form& form, std::int64_t examples, bool is_validated) const;

  Form shape;  // what does not depend on the series
  int horizon;
  std::optional<int> window;
  std::optional<bool> is_direct;
  std::vector<std::size_t> factors;

  kernels::Rule rule;
  bool is_solved = false;  // by the pseudo-inverse
  std::optional<int> batch;
  std::optional<int> epochs;
  std::optional<int> patience;
  std::optional<double> rate;
  double momentum = 0;
  double target;
  bool retrains;

  std::vector<double> mu = {};  // for each memory
  bool learns_mu = false;
  std::optional<Grouping> grouping = {};
};

}  // namespace fleetcast::network
