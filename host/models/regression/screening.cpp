#include "host/models/regression/screening.hpp"

#include <algorithm>
#include <cmath>

namespace fleetcast::regression {

void Screening::note(const selection::Correlations& correlations, int end, std::span<const int> kept,
                     const std::function<std::string(int)>& name_of) {
  for (int column = 0; column < end; ++column) {
    if (!std::ranges::binary_search(kept, column)) {
      const double spread = correlations.spreads[column];
      (std::isnan(spread) ? undefined : spread == 0 ? constant : collinear).push_back(name_of(column));
    }
  }
}

void Screening::add_to(Facts& facts, std::span<const std::string> factors,
                       std::span<const std::size_t> used) const {
  for (const auto& [name, terms] :
       {std::pair("dropped.constant", &constant), std::pair("dropped.undefined", &undefined),
        std::pair("dropped.collinear", &collinear)}) {
    if (!terms->empty()) {
      facts.push_back({name, *terms});
    }
  }
  for (const std::size_t factor : used) {
    if (factor < factor_gaps.size() && factor_gaps[factor] > 0) {
      facts.push_back({"factor_gaps." + factors[factor], factor_gaps[factor]});
    }
  }
}

void Screening::fields(Fields& field) {
  field("constant", constant);
  field("undefined", undefined);
  field("collinear", collinear);
  field("factor_gaps", factor_gaps);
}

std::vector<int> varying_columns(const selection::Correlations& correlations, int end) {
  std::vector<int> columns;
  for (int column = 0; column < end; ++column) {
    if (correlations.varies(column)) {
      columns.push_back(column);
    }
  }
  return columns;
}

}  // namespace fleetcast::regression
