#include "host/analysis/stl.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string_view>

#include "fleetcast/error.hpp"
#include "host/analysis/standard_scale.hpp"
#include "kernels/stl/stl.hpp"

namespace fleetcast {
namespace {

// The counts of statsmodels, so that the same settings give the same parts.
constexpr int kPasses = 5;
constexpr int kRobustPasses = 2;
constexpr int kReweighings = 15;

void check_window(std::string_view name, std::optional<int> window) {
  if (window && (*window < 3 || *window % 2 == 0)) {
    throw InputError(
        fmt::format("a {} window of {} has no middle with a point on each side; use an odd number "
                    "from 3, such as {}",
                    name, *window, std::max(*window | 1, 3)));
  }
}

void check_degree(std::string_view name, int degree) {
  if (degree != 0 && degree != 1) {
    throw InputError(fmt::format("a {} degree of {} is not valid; use 0 for local means or 1 for local lines",
                                 name, degree));
  }
}

// For the season of this rank among those removed, which was given at this index.
int seasonal_window(const StlOptions& options, std::size_t rank, std::size_t index) {
  const std::vector<int>& windows = options.seasonal_windows;
  return windows.empty() ? 11 + 4 * static_cast<int>(rank) : windows[windows.size() == 1 ? 0 : index];
}

kernels::StlShape shape_of(const StlOptions& options, std::int64_t length, int season, int window) {
  const auto usual_trend = static_cast<std::int64_t>(std::ceil(1.5 * season / (1 - 1.5 / window))) | 1;
  return {.length = length,
          .season = season,
          .seasonal = {window, options.seasonal_degree},
          .trend = {options.trend_window ? *options.trend_window : usual_trend, options.trend_degree},
          .low_pass = {options.low_pass_window.value_or((season + 1) | 1), options.low_pass_degree},
          .passes = options.passes.value_or(options.robust ? kRobustPasses : kPasses),
          .reweighings = options.robust ? kReweighings : 0};
}

// Tabulating costs as much as a pass or two, and the series of a panel often have one length. So a thread
// keeps its last splitters, unless they are large.
class Splitters {
 public:
  std::span<kernels::Stl> of(kernels::SimdLevel level, const std::vector<kernels::StlShape>& shapes) {
    if (level != level_ || shapes != shapes_) {
      shapes_.clear();
      splitters_.clear();
      for (const kernels::StlShape& shape : shapes) {
        splitters_.emplace_back(level, shape);
      }
      level_ = level;
      shapes_ = shapes;
    }
    return splitters_;
  }

  static constexpr std::size_t kLongestKept = 4096;

 private:
  kernels::SimdLevel level_ = {};
  std::vector<kernels::StlShape> shapes_;
  std::vector<kernels::Stl> splitters_;
};

void choose_seasons(std::size_t length, std::span<const int> seasons, Decomposition& result) {
  for (const int season : seasons) {
    std::vector<int>& list = is_long_enough_for_stl(length, season) ? result.seasons : result.dropped;
    if (season > 1 && std::ranges::count(list, season) == 0) {
      list.insert(std::ranges::upper_bound(list, season), season);
    }
  }
}

}  // namespace

void StlOptions::check() const {
  for (const int window : seasonal_windows) {
    check_window("seasonal", window);
  }
  check_window("trend", trend_window);
  check_window("low-pass", low_pass_window);
  check_degree("seasonal", seasonal_degree);
  check_degree("trend", trend_degree);
  check_degree("low-pass", low_pass_degree);
  if (passes.value_or(1) < 1 || rounds < 1) {
    throw InputError("STL would do nothing; give it at least one pass and one round");
  }
}

Decomposition decompose(const kernels::Context& context, std::span<const double> values,
                        std::span<const int> seasons, const StlOptions& options,
                        std::span<const std::uint8_t> filled) {
  options.check();
  if (const std::size_t count = options.seasonal_windows.size(); count > 1 && count != seasons.size()) {
    throw InputError(
        fmt::format("there are {} seasonal windows for the seasons {}; give one, or one for each", count,
                    fmt::join(seasons, ",")));
  }
  if (std::ranges::count(filled, 0) == std::ssize(filled)) {
    filled = {};
  }

  Decomposition result;
  std::vector<double>& adjusted = result.adjusted;
  adjusted.assign(values.begin(), values.end());
  choose_seasons(values.size(), seasons, result);
  if (result.seasons.empty()) {
    return result;
  }

  std::vector<kernels::StlShape> shapes;
  for (const int season : result.seasons) {
    const int window =
        seasonal_window(options, shapes.size(), std::ranges::find(seasons, season) - seasons.begin());
    result.seasonal_windows.push_back(window);
    shapes.push_back(shape_of(options, std::ssize(values), season, window));
  }
  thread_local Splitters kept;
  Splitters own;
  const std::span<kernels::Stl> splitters =
      (values.size() <= Splitters::kLongestKept ? kept : own).of(context.simd, shapes);

  // Each season in turn is put back and taken out again, with the others removed.
  const StandardScale scale(values);
  std::ranges::transform(values, adjusted.begin(), [scale](double value) { return scale.standard(value); });
  std::vector<kernels::StlParts> parts(splitters.size());
  for (int round = 0; round < (splitters.size() == 1 ? 1 : options.rounds); ++round) {
    for (std::size_t s = 0; s < splitters.size(); ++s) {
      std::ranges::transform(parts[s].seasonal, adjusted, adjusted.begin(), std::plus{});
      parts[s] = splitters[s].split(adjusted, filled);
      std::ranges::transform(adjusted, parts[s].seasonal, adjusted.begin(), std::minus{});
    }
  }
  kernels::bridge_gaps(adjusted, filled);

  const auto in_units = [unit = scale.unit](std::span<const double> part, double level) {
    std::vector<double> restored(part.size());
    std::ranges::transform(part, restored.begin(), [=](double value) { return level + value * unit; });
    return restored;
  };
  for (const kernels::StlParts& part : parts) {
    result.seasonal.push_back(in_units(part.seasonal, 0));
  }
  result.trend = in_units(parts.back().trend, scale.centre);
  result.weights.assign(parts.back().weights.begin(), parts.back().weights.end());
  result.remainder.resize(values.size());
  for (std::size_t t = 0; t < values.size(); ++t) {
    result.remainder[t] = (adjusted[t] - parts.back().trend[t]) * scale.unit;
    adjusted[t] = scale.centre + adjusted[t] * scale.unit;
  }
  return result;
}

}  // namespace fleetcast
