#include "host/engine/jobs/origin.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "fleetcast/error.hpp"
#include "host/io/cell.hpp"
#include "host/io/limits.hpp"
#include "host/io/mask.hpp"

namespace fleetcast {
namespace {

// Several times the delay that a feed of this frequency has when it is merely late.
std::int64_t usual_patience(const Frequency& frequency) {
  constexpr std::int64_t kStepNumbers = 12;
  constexpr std::int64_t kFewestSteps = 2;
  if (frequency.unit == TimeUnit::step) {
    return kStepNumbers;
  }
  const Time step = typical_step(frequency);
  const Time weeks = frequency.unit == TimeUnit::month ? 26 : step >= kWeek ? 8 : step >= kDay ? 4 : 1;
  return std::max(weeks * kWeek / step, kFewestSteps);
}

}  // namespace

int with_lead(int horizon, int lead) {
  check_horizon(horizon);
  if (lead < 0 || lead > kLongestHorizon - horizon) {
    throw InputError(
        fmt::format("--lead {}: together with -H it may be {} steps at most", lead, kLongestHorizon));
  }
  return horizon + lead;
}

Job with_lead(Job job) {
  job.windows.step = job.windows.step == 0 ? job.settings.horizon : job.windows.step;
  job.settings.horizon = with_lead(job.settings.horizon, job.lead.value_or(0));
  return job;
}

CommonOrigin::CommonOrigin(const io::TableFacts& facts, std::optional<std::int64_t> discontinued_after,
                           const io::ReadOptions& reading)
    : origin_(facts.origin),
      name_(facts.name),
      format_(facts.format()),
      patience_(discontinued_after.value_or(
          reading.gaps == io::GapRule::zero ? io::kMostMissingSteps : usual_patience(facts.frequency))),
      zeros_are_silence_(reading.gaps == io::GapRule::zero),
      has_mask_(!reading.mask.empty()) {
  if (discontinued_after && !origin_) {
    throw InputError("--discontinued-after: there is no origin to count back from; add --as-of");
  }
}

std::string CommonOrigin::text_of(const Timeline& timeline, std::int64_t index) const {
  std::string text;
  append_time(text, timeline.time_at(index), format_);
  return text;
}

// `heard` is the count of steps up to the last sign of life.
bool CommonOrigin::discontinues(Series& series, std::int64_t heard) const {
  const std::int64_t silent = end_of(series.timeline) - heard;
  if (silent <= patience_) {
    return false;
  }
  series.absence = Absence::discontinued;
  series.fault = fmt::format(
      "{}: series {} is discontinued: it ends at {}, {} steps before --as-of, and --discontinued-after is {}",
      name_, io::shown(series.id), text_of(series.timeline, heard - 1), silent, patience_);
  return true;
}

std::int64_t CommonOrigin::bring(Series& series) const {
  if (!origin_ || !series.fault.empty()) {
    return 0;
  }
  // What is out of stock is still on sale.
  const auto last = std::find_if(series.values.rbegin(), series.values.rend() - 1, [&](double value) {
    return std::isnan(value) ? io::is_masked(value) : value != 0 || !zeros_are_silence_;
  });
  if (discontinues(series, series.values.rend() - last)) {
    return 0;
  }

  const std::int64_t end = end_of(series.timeline);
  const std::int64_t added = end - std::ssize(series.values);
  series.gaps += added;
  series.values.resize(end, std::nan(""));
  for (std::vector<double>& factor : series.factors) {
    factor.resize(end, std::nan(""));
  }
  return added;
}

std::string CommonOrigin::misfit_of(const Track& track) const {
  const std::int64_t missing = end_of(track.timeline) - track.length();
  if (missing >= 0 && missing <= io::kMostMissingSteps) {
    return "";
  }
  return fmt::format("{}: series {} runs to {}, which is {} --as-of; fit it again with that option", name_,
                     io::shown(track.id), text_of(track.timeline, track.length() - 1),
                     missing < 0 ? "after" : "too long before");
}

void CommonOrigin::bring(Track& track, Series& report) const {
  // A track does not tell masked values from other gaps.
  if (!origin_ || discontinues(report, has_mask_ ? track.length() : track.known)) {
    return;
  }
  report.fault = misfit_of(track);
  if (report.fault.empty()) {
    track.wait(end_of(track.timeline) - track.length());
  }
}

void CommonOrigin::bring_part(Track& track) const {
  if (!origin_) {
    return;
  }
  if (const std::string misfit = misfit_of(track); !misfit.empty()) {
    throw InputError(misfit);
  }
  track.wait(end_of(track.timeline) - track.length());
}

}  // namespace fleetcast
