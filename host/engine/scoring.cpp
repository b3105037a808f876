#include "host/engine/scoring.hpp"

#include "host/engine/filled.hpp"
#include "host/models/baseline/naive2.hpp"

namespace fleetcast {

SeriesErrors no_errors(std::size_t models, std::span<const double> levels) {
  return {std::vector(models, ErrorSums(levels)), ErrorSums({})};
}

void add_errors(SeriesErrors& errors, std::span<const double> history, std::span<const double> actual,
                int season, std::span<Outcome> outcomes) {
  const Scales scales = scales_of(history, season);
  for (std::size_t m = 0; m < outcomes.size(); ++m) {
    outcomes[m].actual = actual;
    outcomes[m].scales = scales;
    errors.models[m].add(outcomes[m]);
  }

  const Filled filled({"", {}, history, {}});
  const std::vector<double> naive2 =
      naive2_forecast(filled.history().values, season, static_cast<int>(filled.pending() + actual.size()));
  errors.naive2.add({actual, std::span(naive2).last(actual.size()), {}, {}, scales});
}

}  // namespace fleetcast
