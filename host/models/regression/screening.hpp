// What a regression had to leave out or make up before it could start, for --details.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "host/analysis/selection/moments.hpp"
#include "host/models/model.hpp"

namespace fleetcast::regression {

struct Screening {
  std::vector<std::string> constant;
  std::vector<std::string> undefined;  // such as the logarithm of a column with zeros
  std::vector<std::string> collinear;
  std::vector<std::int64_t> factor_gaps;  // by Setup::factors

  // Notes every column before `end` that is not among those `kept`, which ascend.
  void note(const selection::Correlations& correlations, int end, std::span<const int> kept,
            const std::function<std::string(int)>& name_of);

  // `used` are indices into `factors`.
  void add_to(Facts& facts, std::span<const std::string> factors, std::span<const std::size_t> used) const;

  void fields(Fields& field);
};

// The columns before `end` that vary.
std::vector<int> varying_columns(const selection::Correlations& correlations, int end);

}  // namespace fleetcast::regression
