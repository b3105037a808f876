// The terms of a Kolmogorov-Gabor polynomial: the features, and their products up to a degree.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "host/models/features/builder.hpp"
#include "host/models/features/options.hpp"

namespace fleetcast::regression {

// A product of features. Equal ones stand together.
struct Term {
  std::vector<features::Feature> parts;

  // Such as "y[t-1]*price^2".
  std::string name(const features::Builder& builder) const;

  void fields(Fields& field);
};

struct Terms {
  std::vector<features::Feature> features;
  std::vector<std::vector<int>> products;  // indices into `features`; these terms follow the features' own

  // A product has at most one part that is no quantity: two weekdays make nothing, and their square nothing
  // new.
  static Terms of(std::vector<features::Feature> features, int degree);
  static double count(std::span<const features::Feature> features, int degree);

  bool operator==(const Terms&) const = default;

  int size() const { return static_cast<int>(features.size() + products.size()); }
  Term at(int index) const;
};

// The features of a series that is just long enough for the run's nominal seasons, and meets every label and
// holiday. Limits are checked on these before any series is fitted.
std::vector<features::Feature> nominal_features(const features::Options& options, const Setup& setup);

// Such as "y = 3.1 + 0.8*y[t-1] - 2*price".
std::string formula_of(std::string_view target, double constant, std::span<const std::string> names,
                       std::span<const double> coefficients);

}  // namespace fleetcast::regression
