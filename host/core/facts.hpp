// What a model has to say about one series: the `parameters` of --details.
#pragma once

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

namespace fleetcast {

struct Fact {
  std::string name;
  std::variant<bool, std::int64_t, double, std::string, std::vector<std::int64_t>, std::vector<double>,
               std::vector<std::string>>
      value;
};

// In order. A name such as "coefficients.wind" nests, at its first dot only.
using Facts = std::vector<Fact>;

}  // namespace fleetcast
