#include "host/models/regression/candidates.hpp"

#include <fmt/format.h>

#include "host/models/features/plan.hpp"

namespace fleetcast::regression {
namespace {

std::string excess_of(std::span<const features::Feature> features, int degree) {
  const double count = Terms::count(features, degree);
  return count <= kMostTerms
             ? ""
             : fmt::format(
                   "{} features to degree {} make {:.0f} terms, and the most is {}; take fewer "
                   "lags, factors, functions or calendar terms, or a lower degree",
                   features.size(), degree, count, kMostTerms);
}

}  // namespace

Candidates::Candidates(const Arguments& arguments, const Setup& setup)
    : features(features::Options::of(arguments, setup)),
      degree(arguments.integer("degree").value_or(1)),
      condition(arguments.number("condition").value_or(0)) {
  const std::vector<features::Feature> nominal = nominal_features(features, setup);
  if (const std::string excess = excess_of(nominal, degree); !excess.empty()) {
    arguments.refuse(excess);
  }
  nominal_count = static_cast<int>(Terms::count(nominal, degree));
}

std::string Candidates::plan(const History& history, const Setup& setup, Terms& terms) const {
  std::vector<features::Feature> own =
      features::plan(features, setup, features::Encoding::indicators, {&history, 1});
  std::string excess = excess_of(own, degree);
  if (excess.empty()) {
    terms = Terms::of(std::move(own), degree);
  }
  return excess;
}

}  // namespace fleetcast::regression
