#include "host/models/pattern/patterns.hpp"

#include <algorithm>
#include <cmath>

namespace fleetcast::pattern {

Source::Source(std::span<const double> values, std::vector<std::span<const double>> factors,
               std::int32_t first, int factor_power)
    : values_(values), factors_(std::move(factors)), first_(first) {
  // Powers about any centre span the same space; about the middle of the range they are least collinear.
  for (const std::span<const double> factor : factors_) {
    const auto past = factor.first(values.size() - first);
    for (int power = 2; power <= factor_power; ++power) {
      const auto [least, most] = std::ranges::minmax(past);
      const double radius = most > least ? most / 2 - least / 2 : 1;
      std::vector<double>& column = powers_.emplace_back();
      for (const double value : past) {
        column.push_back(std::pow((value - least) / radius - 1, power));
      }
    }
  }
}

std::vector<kernels::ScanFactor> Source::scan_factors() const {
  std::vector<kernels::ScanFactor> columns;
  auto power = powers_.begin();
  for (const std::span<const double> factor : factors_) {
    columns.push_back({factor.data(), first_});
    for (std::size_t count = powers_.size() / factors_.size(); count > 0; --count) {
      columns.push_back({(power++)->data(), first_});
    }
  }
  return columns;
}

void find_patterns(const kernels::Context& context, std::span<Trial> trials, int known, int wanted) {
  for (int round = known; round < wanted; ++round) {
    std::vector<Trial*> searching;
    std::vector<kernels::ScanJob> jobs;
    for (Trial& trial : trials) {
      if (std::ssize(trial.matches) != round) {
        continue;
      }
      const std::span<const double> values = trial.source->values().first(trial.origin);
      searching.push_back(&trial);
      jobs.push_back({values,
                      {trial.origin},
                      {trial.window},
                      trial.horizon,
                      trial.stride,
                      trial.source->scan_factors()});
      for (const kernels::Match& match : trial.matches) {
        jobs.back().factors.push_back({values.data(), match.lag});  // the series, `lag` steps late
      }
    }

    const std::vector<kernels::Matches> found = kernels::scan(context, jobs);
    for (std::size_t j = 0; j < jobs.size(); ++j) {
      if (found[j].front().lag != 0) {
        searching[j]->matches.push_back(found[j].front());
      }
    }
  }
}

Regression regress_on_patterns(const Trial& trial, const Form& form) {
  const Source& source = *trial.source;
  const std::int32_t start = trial.origin - trial.window;
  const auto pattern = [&](const kernels::Match& match, int power) {
    return Term{source.values().subspan(start - match.lag, trial.window),
                source.values().subspan(trial.origin - match.lag, trial.horizon), power};
  };

  std::vector<Term> terms;
  terms.reserve(form.terms());
  for (int f = 0; f < form.factors; ++f) {
    for (int power = 1; power <= form.factor_power; ++power) {
      terms.push_back(
          {source.factor(f, start, trial.window), source.factor(f, trial.origin, trial.horizon), power});
    }
  }
  for (const kernels::Match& match : trial.matches) {
    terms.push_back(pattern(match, 1));
  }
  for (const kernels::Match& match : trial.matches) {
    for (int power = 2; power <= form.power; ++power) {
      terms.push_back(pattern(match, power));
    }
  }
  return regress(source.values().subspan(start, trial.window), terms, trial.horizon);
}

}  // namespace fleetcast::pattern
