// The parameters that choose features, which every model on the feature builder has.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/models/declaration.hpp"
#include "host/models/features/feature.hpp"

namespace fleetcast::features {

// What differs between models.
struct Defaults {
  std::string lags = "auto";
  std::string rolling = "none";
  std::string calendar = "auto";
  std::string fourier = "auto";
};

// `own` and then lags, rolling, calendar, fourier, around, factors, factor_lags and functions.
std::vector<Parameter> with_feature_parameters(std::vector<Parameter> own, const Defaults& defaults = {});

// Two of them alone.
Parameter around_parameter();
Parameter functions_parameter();
std::vector<Function> functions_of(const Arguments& arguments);

// Whatever is empty is chosen from the seasons, the frequency and the length.
struct Options {
  std::optional<std::vector<int>> lags;
  std::optional<std::vector<int>> rolling;
  std::vector<std::string> calendar;
  std::optional<int> fourier;
  std::optional<int> around;  // empty for no holidays
  std::vector<std::size_t> factors;
  std::vector<int> factor_lags = {0};
  std::vector<Function> functions = {Function::x};

  // Throws InputError.
  static Options of(const Arguments& arguments, const Setup& setup);
};

}  // namespace fleetcast::features
