#include "host/models/combining/rule.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>

namespace fleetcast::combining {
namespace {

void find_usable_steps(const Window& window, const Window* scored, std::vector<std::size_t>& steps) {
  steps.clear();
  steps.reserve(window.actual.size());
  for (std::size_t step = 0; step < window.actual.size(); ++step) {
    const std::int64_t time = window.origin + static_cast<std::int64_t>(step);
    if (!std::isnan(window.actual[step]) &&
        (scored == nullptr || time < scored->origin || time >= scored->end())) {
      steps.push_back(step);
    }
  }
}

double median_at(const Outlook& outlook, std::size_t step) {
  std::array<double, kMostParts> values{};
  std::size_t count = 0;
  for (const std::vector<double>& mean : outlook.means) {
    if (!mean.empty()) {
      values.at(count++) = mean[step];
    }
  }
  std::ranges::sort(std::span(values).first(count));
  return std::midpoint(values[(count - 1) / 2], values[count / 2]);
}

}  // namespace

void Window::fields(Fields& field) {
  field("origin", origin);
  field("actual", actual);
  field("mean", outlook.means);
  field("deviation", outlook.deviation);
  field("pace", pace);

  const auto is_whole = [&](const std::vector<double>& steps) {
    return steps.empty() || steps.size() == actual.size();
  };
  field.require(origin > 0 && origin <= Extent::kMostSteps && !actual.empty(), "origin");
  field.require(outlook.means.size() <= kMostParts && outlook.present() != 0 &&
                    std::ranges::all_of(outlook.means, is_whole) && is_whole(outlook.deviation),
                "mean");
}

Record::Record(const Evidence& evidence) {
  MemberSet recorded = 0;
  double scale = 0;
  std::vector<std::size_t> steps;
  members.reserve(evidence.count);
  for (const Window& window : evidence.trial.windows) {
    find_usable_steps(window, evidence.scored, steps);
    const MemberSet present = window.outlook.present() & evidence.members;
    if (steps.empty() || present == 0 || (present & recorded) != recorded) {
      continue;
    }
    for (std::size_t m = 0; recorded == 0 && m < evidence.count; ++m) {
      if (contains(present, m)) {
        members.push_back(m);
      }
    }
    if (recorded == 0) {
      recorded = present;
      scale = window.pace.scale();
      errors.resize(members.size());
    }

    ++windows;
    for (std::size_t r = 0; r < members.size(); ++r) {
      const std::vector<double>& mean = window.outlook.means[members[r]];
      errors[r].reserve(evidence.trial.windows.size() * window.actual.size());
      for (const std::size_t step : steps) {
        errors[r].push_back((mean[step] - window.actual[step]) / scale);
      }
    }
  }
}

std::vector<double> Record::losses(bool squared) const {
  std::vector<double> found(errors.size());
  std::ranges::transform(errors, found.begin(), [squared](const std::vector<double>& own) {
    double sum = 0;
    for (const double error : own) {
      sum += squared ? error * error : std::abs(error);
    }
    const double mean = sum / static_cast<double>(own.size());
    return squared ? std::sqrt(mean) : mean;
  });
  return found;
}

// Counted from the heaviest member, so that members which agree give exactly their forecast.
std::vector<double> blended(const Outlook& outlook, std::span<const double> weights, double median_share) {
  const std::vector<double>& heaviest = outlook.means[std::ranges::max_element(weights) - weights.begin()];
  std::vector<double> mean = heaviest;
  for (std::size_t m = 0; m < weights.size(); ++m) {
    for (std::size_t step = 0; weights[m] > 0 && step < mean.size(); ++step) {
      mean[step] += weights[m] * (outlook.means[m][step] - heaviest[step]);
    }
  }
  for (std::size_t step = 0; median_share > 0 && step < mean.size(); ++step) {
    mean[step] = std::lerp(mean[step], median_at(outlook, step), median_share);
  }
  return mean;
}

std::vector<double> equal_weights(const Evidence& evidence) {
  std::vector<double> weights(evidence.count);
  for (std::size_t m = 0; m < weights.size(); ++m) {
    weights[m] = contains(evidence.members, m) ? 1 : 0;
  }
  return weights;
}

std::vector<double> shares_among(std::span<const double> weights, MemberSet present) {
  double total = 0;
  for (std::size_t m = 0; m < weights.size(); ++m) {
    total += contains(present, m) ? weights[m] : 0;
  }
  std::vector<double> shares(weights.size());
  for (std::size_t m = 0; m < weights.size(); ++m) {
    if (contains(present, m)) {
      shares[m] = std::isnormal(total) ? weights[m] / total : 1.0 / std::popcount(present);
    }
  }
  return shares;
}

}  // namespace fleetcast::combining
