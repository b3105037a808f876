// Made-up series, for demonstrations, tests and benchmarks.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "host/core/random.hpp"
#include "host/core/series.hpp"

namespace fleetcast {

struct SampleShape {
  int length = 0;
  int period = 0;
  double noise = 0;  // a standard deviation, as a share of the shape's amplitude or level
};

struct SampleKind {
  std::string name;
  std::string summary;
  Frequency frequency;
  SampleShape usual;
  std::vector<double> (*make)(const SampleShape&, Random&);

  // The series named `<name>_<number>`, which depends on nothing else.
  Series series(std::int64_t number, const SampleShape& shape, std::uint64_t seed) const;
  TimeStyle style() const;
};

std::span<const SampleKind> sample_kinds();

// Throws InputError, suggesting the nearest name.
const SampleKind& find_sample_kind(std::string_view name);

}  // namespace fleetcast
