// --resample: the rows of one series, summed or averaged over coarser steps.
#pragma once

#include <optional>

#include "host/core/calendar/periods.hpp"
#include "host/io/row_codec.hpp"
#include "host/io/table.hpp"

namespace fleetcast::io {

struct Resampling {
  Axis fine;
  Axis coarse;
  Resampler by = Resampler::sum;
  GapRule gaps = GapRule::interpolate;
  Time first_time = 0;  // of the whole table, on the fine axis
  Time last_time = 0;
  bool continuation = false;
};

// The axis that `fine` is resampled to. Throws InputError unless its steps make up those of `frequency`.
Axis coarse_axis(const Axis& fine, const Frequency& frequency, const std::string& file);

// `rows` ascend, and are at least one. Steps at either end that they cover only in part are left out, so the
// result may be empty. A step that cannot be known is NaN, and one that overflows is infinite.
// Adds the steps that were made from only some of their values to `estimated`.
Rows resample(const Rows& rows, const Resampling& rules, const std::vector<bool>& is_text,
              std::int64_t& estimated);

// A factor over a longer step: its mean, or the first label; NaN if it has neither.
class FactorMean {
 public:
  explicit FactorMean(bool is_text) : is_text_(is_text) {}

  void add(double number);
  double value() const { return value_; }
  std::int64_t count() const { return count_; }

 private:
  bool is_text_;
  double value_ = std::nan("");
  std::int64_t count_ = 0;
};

}  // namespace fleetcast::io
