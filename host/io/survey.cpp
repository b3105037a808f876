#include "host/io/survey.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "fleetcast/error.hpp"

namespace fleetcast::io {
namespace {

void check_frequency(const Frequency& frequency, const TableFacts& facts) {
  if (frequency.multiple < 1) {
    throw std::invalid_argument("a frequency must be positive");
  }
  const bool dated = facts.style != TimeStyle::integer;
  if (dated && frequency.unit == TimeUnit::step) {
    throw InputError(
        fmt::format("{}: its times are dates, which frequency {} does not fit; give --freq a unit, as in "
                    "h, D or M, or write step numbers",
                    facts.name, to_string(frequency)));
  }
  if (!dated && frequency.unit != TimeUnit::step) {
    throw InputError(
        fmt::format("{}: has no dates, which frequency {} needs; write dates, or leave out --freq",
                    facts.name, to_string(frequency)));
  }
}

// A table of factors may be at another frequency than the series. But a few rows with others missing between
// them look like a longer step too, so an unusual one needs more proof.
Frequency frequency_of_factors(const Frequency& of_series, const TableFacts& facts, const Survey& survey,
                               int written_months) {
  constexpr std::uint64_t kPairsToProve = 4;
  const Frequency daily{TimeUnit::second, kDay};
  const bool has_days = facts.style == TimeStyle::date;
  if (survey.evidence.pairs() == 0) {
    const Frequency written = written_months > 0 ? Frequency{TimeUnit::month, written_months} : daily;
    return has_days && typical_step(written) > typical_step(of_series) ? written : of_series;
  }

  Frequency own = survey.evidence.infer(written_months);
  own = own.unit == TimeUnit::business_day && of_series.unit != TimeUnit::month ? daily : own;
  if (of_series.unit == TimeUnit::business_day && own == daily) {
    return survey.evidence.has_weekend() ? daily : of_series;
  }
  const bool is_usual = own.unit == TimeUnit::month
                            ? own.multiple == 1 || own.multiple == 3 || own.multiple == 12
                            : own.unit == TimeUnit::second &&
                                  (own.multiple == kHour || own.multiple == kDay || own.multiple == kWeek);
  return is_usual || survey.evidence.pairs() >= kPairsToProve ? own : of_series;
}

}  // namespace

void Survey::merge(const Survey& other) {
  evidence.merge(other.evidence);
  series += other.series;
  first_time = std::min(first_time, other.first_time);
  last_time = std::max(last_time, other.last_time);
  has_masked = has_masked || other.has_masked;
  has_suspects = has_suspects || other.has_suspects;
}

bool Survey::is_regular(const Frequency& frequency) const {
  const bool is_uniform = frequency.unit == TimeUnit::step || frequency.unit == TimeUnit::second;
  return evidence.all_multiples_of(is_uniform ? frequency.multiple : kDay);
}

Frequency choose_frequency(const ReadOptions& options, const TableFacts& facts, const Survey& survey,
                           int written_months) {
  if (!options.frequency) {
    return survey.evidence.infer(written_months);
  }
  if (!facts.has_times && options.continuation) {
    return {};  // the rows follow on from wherever their series stand, whatever the frequency there
  }
  check_frequency(*options.frequency, facts);
  if (options.contents == Contents::factors_only && options.continuation) {
    return frequency_of_factors(*options.frequency, facts, survey, written_months);
  }
  return facts.has_times ? *options.frequency : Frequency{};
}

}  // namespace fleetcast::io
