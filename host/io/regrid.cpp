#include "host/io/regrid.hpp"

#include <algorithm>

#include "host/io/resample.hpp"

namespace fleetcast::io {
namespace {

// Indexes of the source, from `begin` until before `end`. They may lie outside it.
struct Range {
  std::int64_t begin;
  std::int64_t end;
};

Range step_around(const Timeline& source, Time time) {
  std::int64_t index = source.index_at_or_before(time);
  index += coverage_of(source, index).end <= time ? 1 : 0;
  return {index, coverage_of(source, index).begin <= time ? index + 1 : index};
}

}  // namespace

std::vector<std::vector<double>> regrid(const Series& source, const TableFacts& facts, const Steps& steps) {
  std::vector<std::vector<double>> factors(facts.factors.size(), std::vector(steps.count, std::nan("")));
  const Timeline& own = source.timeline;
  const std::int64_t length = std::ssize(source.values);
  const bool is_finer = typical_step(own.frequency) < typical_step(steps.timeline.frequency);

  for (std::int64_t step = 0; step < steps.count && length > 0; ++step) {
    const Coverage covered = coverage_of(steps.timeline, steps.first + step);
    const Time begin = facts.clock.of(covered.begin, steps.clock);
    const Range range = is_finer
                            ? Range{own.index_at_or_before(begin - 1) + 1,
                                    own.index_at_or_before(facts.clock.of(covered.end, steps.clock) - 1) + 1}
                            : step_around(own, begin);
    for (std::size_t factor = 0; factor < factors.size(); ++factor) {
      FactorMean mean(facts.is_text[factor]);
      for (std::int64_t t = std::max<std::int64_t>(range.begin, 0); t < std::min(range.end, length); ++t) {
        mean.add(source.factors[factor][t]);
      }
      if (2 * mean.count() >= range.end - range.begin || facts.is_text[factor]) {
        factors[factor][step] = mean.value();
      }
    }
  }
  return factors;
}

}  // namespace fleetcast::io
