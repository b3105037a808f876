// Where forecasts start: after the one origin of --as-of, and after the steps of --lead.
#pragma once

#include <cstdint>
#include <optional>

#include "host/engine/jobs/jobs.hpp"
#include "host/engine/track.hpp"

namespace fleetcast {

// The steps that the engine forecasts. Throws InputError if they are too many.
int with_lead(int horizon, int lead);

// The job with that horizon. A backtest's cutoffs stay as many steps apart as are written.
Job with_lead(Job job);

// Without TableFacts::origin it does nothing.
class CommonOrigin {
 public:
  // A series is discontinued if its last value lies more than `discontinued_after` steps before the origin.
  CommonOrigin(const io::TableFacts& facts, std::optional<std::int64_t> discontinued_after,
               const io::ReadOptions& reading);

  // Adds gaps up to the origin and returns their count, or marks the series as discontinued.
  std::int64_t bring(Series& series) const;

  // The same for a stored series. `report` gets the mark, or a fault if the track has passed the origin.
  void bring(Track& track, Series& report) const;

  // For a part of a stored hierarchy, which cannot be left out. Throws InputError.
  void bring_part(Track& track) const;

 private:
  std::int64_t end_of(const Timeline& timeline) const { return timeline.index_at_or_before(*origin_) + 1; }
  std::string text_of(const Timeline& timeline, std::int64_t index) const;
  std::string misfit_of(const Track& track) const;
  bool discontinues(Series& series, std::int64_t heard) const;

  std::optional<Time> origin_;
  std::string name_;
  TimeFormat format_;
  std::int64_t patience_;
  bool zeros_are_silence_;
  bool has_mask_;
};

}  // namespace fleetcast
