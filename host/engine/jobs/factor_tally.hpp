// Counts, for the summary, where the factors of a run are unknown or constant.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "host/core/series.hpp"

namespace fleetcast {

class FactorTally {
 public:
  void add(const Series& series);
  void merge(const FactorTally& other);

  // `names` are those of Series::factors.
  std::vector<std::string> notes(std::span<const std::string> names) const;

 private:
  struct Counts {
    std::int64_t unknown_values = 0;
    std::int64_t constant_series = 0;
  };

  std::vector<Counts> factors_;
};

}  // namespace fleetcast
