// Times the CPU kernels on one core, at every SIMD level, beside that core's peak.

#include <benchmark/benchmark.h>

#include <fstream>
#include <string>
#include <vector>

#include "bench/peak.hpp"
#include "host/core/samples.hpp"
#include "host/engine/resources.hpp"
#include "kernels/scan/scan.hpp"

namespace fleetcast::bench {
namespace {

constexpr int kHorizon = 24;

struct ScanCase {
  std::string name;
  int length;
  int origins;
  int stride;
  bool with_factor;
};

// FLEETCAST_BENCH_SERIES names a file of numbers to scan instead of a sample, so that a peer can get the
// same.
std::vector<double> series_of(int length, int number) {
  std::vector<double> values;
  if (const char* path = std::getenv("FLEETCAST_BENCH_SERIES"); path != nullptr && number == 1) {
    std::ifstream file(path);
    for (double value = 0; file >> value;) {
      values.push_back(value);
    }
    return values;
  }
  const SampleKind& kind = find_sample_kind("load");
  return kind.series(number, {length, kind.usual.period, kind.usual.noise}, 0).values;
}

// Planning, tables and confirmation are all inside the timing.
void scan(benchmark::State& state, kernels::SimdLevel level, const ScanCase& scan_case) {
  const std::vector<double> values = series_of(scan_case.length, 1);
  const auto length = static_cast<int>(values.size());
  const std::vector<double> factor = series_of(length, 2);

  kernels::ScanJob job{values, {}, {216}, kHorizon, scan_case.stride, {}};
  for (int origin = 0; origin < scan_case.origins; ++origin) {
    job.origins.push_back(length - origin * kHorizon);
  }
  if (scan_case.origins > 1) {
    job.windows.clear();
    for (int halves = 2; halves <= 30; ++halves) {
      job.windows.push_back(halves * kHorizon / 2);
    }
  }
  if (scan_case.with_factor) {
    job.factors.push_back({factor.data(), 0});
  }

  with_threads(1, [&] {
    for ([[maybe_unused]] auto iteration : state) {
      benchmark::DoNotOptimize(kernels::scan({level, nullptr}, {&job, 1}));
    }
  });

  std::int64_t correlations = 0;
  for (const int origin : job.origins) {
    for (const int window : job.windows) {
      correlations += std::max(origin - window - kHorizon + 1, 0) / job.stride;
    }
  }
  state.counters["correlations"] = {static_cast<double>(correlations),
                                    benchmark::Counter::kIsIterationInvariantRate};
}

void peak(benchmark::State& state, kernels::SimdLevel level, bool single) {
  const Peak loops = *at_level(level, []<kernels::SimdLevel Level>() { return &peak_loops<Level>(); });
  double operations = 0;
  for ([[maybe_unused]] auto iteration : state) {
    operations += single ? loops.single_precision() : loops.double_precision();
  }
  state.counters["flops"] = {operations, benchmark::Counter::kIsRate};
}

void register_all() {
  const std::vector<ScanCase> cases = {{"one_origin", 100'000, 1, 1, false},
                                       {"identification", 40'000, 250, 1, false},
                                       {"identification_stride_24", 40'000, 250, 24, false},
                                       {"identification_with_factor", 40'000, 250, 1, true}};
  for (const kernels::SimdLevel level : kernels::kSimdLevels) {
    if (!can_run(level)) {
      continue;
    }
    const std::string suffix = "/" + std::string(to_string(level));
    benchmark::RegisterBenchmark(("peak_single" + suffix).c_str(), peak, level, true);
    benchmark::RegisterBenchmark(("peak_double" + suffix).c_str(), peak, level, false);
    for (const ScanCase& scan_case : cases) {
      benchmark::RegisterBenchmark((scan_case.name + suffix).c_str(), scan, level, scan_case)
          ->Unit(benchmark::kMillisecond);
    }
  }
}

}  // namespace
}  // namespace fleetcast::bench

int main(int count, char** arguments) {
  benchmark::Initialize(&count, arguments);
  fleetcast::bench::register_all();
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
