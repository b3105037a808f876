#include "kernels/demand/alpha.hpp"

#include <algorithm>
#include <array>

#include "kernels/demand/level.hpp"

namespace fleetcast::kernels {
namespace {

// Each grid spans two cells of the one before. A parabola through the third is within about 1e-6 of the
// range.
constexpr int kGrids = 3;

// Errors that differ by less than this share differ by rounding.
constexpr double kFlat = 1e-12;

}  // namespace

double least_squares_alpha(SimdLevel level, std::span<const double> values, double least, double most) {
  if (values.size() < 3) {
    return (least + most) / 2;
  }

  constexpr int kLast = kAlphaCandidates - 1;
  const auto errors_of = at_level(level, []<SimdLevel Level> { return &smoothing_errors<Level>; });
  std::array<double, kAlphaCandidates> alphas{};
  std::array<double, kAlphaCandidates> errors{};
  for (int grid = 1;; ++grid) {
    const double step = (most - least) / kLast;
    for (int i = 0; i < kLast; ++i) {
      alphas[i] = least + i * step;
    }
    alphas[kLast] = most;
    errors_of(values.data(), std::ssize(values), alphas.data(), errors.data());

    const auto [lowest, highest] = std::ranges::minmax_element(errors);
    if (*highest - *lowest <= kFlat * *lowest) {
      return (least + most) / 2;
    }

    // The vertex of the parabola through the best three, in steps from the best.
    const auto best = static_cast<int>(lowest - errors.begin());
    const int middle = std::clamp(best, 1, kLast - 1);
    const double bend = errors[middle - 1] - 2 * errors[middle] + errors[middle + 1];
    const double vertex =
        bend > 0 ? middle - best + (errors[middle - 1] - errors[middle + 1]) / (2 * bend) : 0;

    // Most searches end at a bound, with the error still falling steeply.
    const bool at_bound = best != middle && (bend <= 0 || vertex * (best - middle) > 1);
    if (at_bound || grid == kGrids) {
      return std::clamp(alphas[best] + vertex * step, least, most);
    }
    least = alphas[middle - 1];
    most = alphas[middle + 1];
  }
}

}  // namespace fleetcast::kernels
