#include "host/io/resample.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "fleetcast/error.hpp"
#include "host/io/mask.hpp"

namespace fleetcast::io {
namespace {

// Of the rows from `begin` until `end`, which lie in a bin of so many `steps`.
double value_of(const Rows& rows, std::size_t begin, std::size_t end, std::int64_t steps,
                const Resampling& rules, std::int64_t& estimated) {
  double sum = 0;
  std::int64_t known = 0;
  std::int64_t masked = 0;
  for (std::size_t row = begin; row < end; ++row) {
    const double value = rows.number(row, 0);
    sum += std::isnan(value) ? 0 : value;
    known += std::isnan(value) ? 0 : 1;
    masked += is_masked(value) ? 1 : 0;
  }
  if (rules.gaps == GapRule::error && known + masked < steps) {
    return std::nan("");
  }
  if (rules.gaps == GapRule::zero) {
    known = std::max(known, steps - masked);
  }

  // Exactly half is what a series has whose own step is twice the table's, and its sum must not be doubled.
  if (known == 0 || (rules.by == Resampler::sum && 2 * known <= steps)) {
    return masked > 0 ? kMasked : std::nan("");
  }
  estimated += known < steps ? 1 : 0;
  if (rules.by == Resampler::mean) {
    return sum / static_cast<double>(known);
  }
  return known >= steps ? sum : sum / static_cast<double>(known) * static_cast<double>(steps);
}

}  // namespace

// A running mean leaves a constant factor exactly as it is.
void FactorMean::add(double number) {
  if (std::isnan(number)) {
    return;
  }
  if (++count_ == 1 || (is_text_ && value_ == kNoLabel)) {
    value_ = number;
  } else if (!is_text_) {
    value_ += number / static_cast<double>(count_) - value_ / static_cast<double>(count_);
  }
}

Axis coarse_axis(const Axis& fine, const Frequency& frequency, const std::string& file) {
  if (!nests_in(fine.frequency, frequency)) {
    throw InputError(
        fmt::format("--resample {}: such steps are not made of whole steps of {}, which has frequency {}; "
                    "choose a multiple "
                    "of that, or set --freq",
                    to_string(frequency), file, to_string(fine.frequency)));
  }
  Axis coarse{frequency, fine.format};
  Clock& clock = coarse.format.clock;
  clock.elapsed = clock.elapsed && typical_step(frequency) <= kHour;
  const bool is_in_days = frequency.unit != TimeUnit::step && typical_step(frequency) % kDay == 0;
  if (is_in_days && (clock.zone || fine.format.style != TimeStyle::utc)) {
    coarse.format.style = TimeStyle::date;
  }
  return coarse;
}

Rows resample(const Rows& rows, const Resampling& rules, const std::vector<bool>& is_text,
              std::int64_t& estimated) {
  const Bins bins(rules.fine, rules.coarse, rows.times.front());

  // Under the zero rule a series has a value wherever the table has times, and since the rows that it
  // continues. Otherwise it runs from its first value to its last.
  Time from = rules.first_time;
  Time to = rules.last_time;
  if (rules.gaps != GapRule::zero) {
    const auto is_blank = [&](std::size_t row) {
      return std::isnan(rows.number(row, 0)) && !is_masked(rows.number(row, 0));
    };
    std::size_t first = 0;
    std::size_t last = rows.size() - 1;
    for (; first < last && is_blank(first); ++first) {
    }
    for (; first < last && is_blank(last); --last) {
    }
    from = rows.times[first];
    to = rows.times[last];
  }
  const std::int64_t first_bin =
      rules.gaps == GapRule::zero && rules.continuation ? bins.bin_of(from) : bins.first_whole(from);
  const std::int64_t last_bin = bins.last_whole(to);

  Rows coarse;
  coarse.width = rows.width;
  for (std::size_t begin = 0, end = 0; begin < rows.size(); begin = end) {
    const std::int64_t bin = bins.bin_of(rows.times[begin]);
    const Time next = bins.fine_start_of(bin + 1);
    for (++end; end < rows.size() && rows.times[end] < next; ++end) {
    }
    if (bin < first_bin || bin > last_bin) {
      continue;
    }

    coarse.times.push_back(bins.start_of(bin));
    coarse.lines.push_back(rows.lines[begin]);
    coarse.numbers.push_back(value_of(rows, begin, end, bins.steps_in(bin), rules, estimated));
    for (std::size_t column = 1; column < rows.width; ++column) {
      FactorMean mean(is_text[column - 1]);
      for (std::size_t row = begin; row < end; ++row) {
        mean.add(rows.number(row, column));
      }
      coarse.numbers.push_back(mean.value());
    }
  }
  return coarse;
}

}  // namespace fleetcast::io
