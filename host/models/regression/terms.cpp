#include "host/models/regression/terms.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <ranges>

#include "host/models/features/plan.hpp"

namespace fleetcast::regression {

using features::Feature;

namespace {

// An indicator is bracketed where it is multiplied.
std::string as_operand(const std::string& name) {
  return name.find('=') != std::string::npos && !name.starts_with('(') ? "(" + name + ")" : name;
}

}  // namespace

std::string Term::name(const features::Builder& builder) const {
  std::string text;
  for (auto part = parts.begin(); part != parts.end();) {
    const auto power = std::count(part, parts.end(), *part);
    const std::string own = builder.name_of(*part);
    text += text.empty() ? "" : "*";
    text += parts.size() > 1 ? as_operand(own) : own;
    text += power > 1 ? fmt::format("^{}", power) : "";
    part += power;
  }
  return text;
}

void Term::fields(Fields& field) {
  field("part", parts);
  field.require(!parts.empty(), "part");
}

// Each product is one of the degree before, times a quantity that is no earlier than its last.
Terms Terms::of(std::vector<Feature> features, int degree) {
  const int count = static_cast<int>(features.size());
  std::vector<std::vector<int>> layer(count);
  for (int f = 0; f < count; ++f) {
    layer[f] = {f};
  }

  std::vector<std::vector<int>> products;
  for (int size = 2; size <= degree; ++size) {
    const auto first = std::ssize(products);
    for (const std::vector<int>& parts : layer) {
      for (int f = features[parts.back()].is_quantity() ? parts.back() : 0; f < count; ++f) {
        if (features[f].is_quantity()) {
          products.emplace_back(parts).push_back(f);
        }
      }
    }
    layer.assign(products.begin() + first, products.end());
  }
  return {std::move(features), std::move(products)};
}

double Terms::count(std::span<const Feature> features, int degree) {
  const auto quantities = static_cast<double>(std::ranges::count_if(features, &Feature::is_quantity));
  const double others = static_cast<double>(features.size()) - quantities;
  double total = 0;
  double monomials = 1;  // of the degree before
  for (int size = 1; size <= degree; ++size) {
    total += others * monomials;
    monomials = monomials * (quantities + size - 1) / size;
    total += monomials;
  }
  return total;
}

Term Terms::at(int index) const {
  if (index < std::ssize(features)) {
    return {{features[index]}};
  }
  const std::vector<int>& parts = products[index - features.size()];
  Term term{std::vector<Feature>(parts.size())};
  std::ranges::transform(parts, term.parts.begin(), [&](int part) { return features[part]; });
  return term;
}

std::vector<Feature> nominal_features(const features::Options& options, const Setup& setup) {
  const std::vector<double> zeros(3 * std::max<std::size_t>(setup.seasons.front() + 1, 4));
  std::vector<std::vector<double>> factors(setup.factors.size(), {kNoLabel});
  for (std::size_t f = 0; f < factors.size(); ++f) {
    if (const auto labels = setup.labels.find(setup.factors[f]); labels != setup.labels.end()) {
      std::ranges::copy(std::views::keys(labels->second), std::back_inserter(factors[f]));
    }
  }

  // Two, so that they span every holiday.
  std::vector sample(
      2, History{"", {setup.frequency}, zeros, {}, {factors.begin(), factors.end()}, setup.seasons});
  if (!setup.holidays.empty()) {
    sample.front().timeline.start = setup.holidays.front().day;
    sample.back().timeline.start = setup.holidays.back().day;
  }
  return plan(options, setup, features::Encoding::indicators, sample);
}

std::string formula_of(std::string_view target, double constant, std::span<const std::string> names,
                       std::span<const double> coefficients) {
  std::string text = fmt::format("{} = {:.6g}", target, constant);
  for (std::size_t i = 0; i < names.size(); ++i) {
    fmt::format_to(std::back_inserter(text), " {} {:.6g}*{}", coefficients[i] < 0 ? '-' : '+',
                   std::abs(coefficients[i]), as_operand(names[i]));
  }
  return text;
}

}  // namespace fleetcast::regression
