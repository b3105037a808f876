#include "kernels/runtime/self_check.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <random>
#include <vector>

namespace fleetcast::kernels {
namespace {

constexpr int kLength = 300;  // a few blocks of lags, the last one partly filled

std::vector<double> noisy_wave(unsigned seed) {
  std::minstd_rand random(seed);
  std::uniform_real_distribution<double> noise(-0.5, 0.5);
  std::vector<double> values(kLength);
  for (int t = 0; t < kLength; ++t) {
    values[t] = 100 + std::sin(t / 4.0) + noise(random);
  }
  return values;
}

// Every fifth lag ties, which overflows a device's shortlist.
std::vector<double> spoilt_cycle() {
  std::vector<double> values(kLength);
  for (int t = 0; t < kLength; ++t) {
    values[t] = t * t % 5 + t % 5;
  }
  values[kLength - 3] += 0.5;
  return values;
}

// Doubles print so that they read back exactly, so equal text means equal bits.
std::string describe(const Match& match) {
  return fmt::format("lag {} (correlation {}, slope {}, means {} and {})", match.lag, match.correlation,
                     match.slope, match.query_mean, match.candidate_mean);
}

std::string check_scan(const std::shared_ptr<Device>& device) {
  const std::vector<double> wave = noisy_wave(1);
  const std::vector<double> factor = noisy_wave(2);
  const std::vector<double> cycle = spoilt_cycle();
  const std::vector<std::int32_t> origins = {kLength - 16, kLength - 8, kLength};

  constexpr std::array kNames = {"plain", "strided", "tied", "with factors"};
  const std::array<ScanJob, kNames.size()> jobs = {{
      {wave, origins, {8, 12, 16}, 8, 1, {}},
      {wave, {kLength}, {70}, 8, 3, {}},
      {cycle, {kLength}, {20}, 8, 1, {}},
      {wave, origins, {16, 24}, 8, 1, {{factor.data(), 0}}},
  }};

  const std::vector<Matches> expected = scan({SimdLevel::baseline, nullptr}, jobs);
  const std::vector<Matches> found = scan({SimdLevel::baseline, device}, jobs);
  for (std::size_t job = 0; job < jobs.size(); ++job) {
    for (std::size_t query = 0; query < expected[job].size(); ++query) {
      const std::string on_device = describe(found[job][query]);
      const std::string on_cpu = describe(expected[job][query]);
      if (on_device != on_cpu) {
        return fmt::format("the scan ({}) gave {} where the CPU gives {}", kNames[job], on_device, on_cpu);
      }
    }
  }
  return {};
}

}  // namespace

std::string self_check(const std::shared_ptr<Device>& device) {
  try {
    return check_scan(device);
  } catch (const std::runtime_error& failure) {
    return failure.what();
  }
}

}  // namespace fleetcast::kernels
