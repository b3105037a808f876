// One member of `period_ar`'s ensemble: the regressions of all positions on one length of history.
#pragma once

#include <cstdint>
#include <vector>

#include "host/analysis/selection/selection.hpp"
#include "host/models/regression/period_layout.hpp"
#include "host/models/regression/screening.hpp"
#include "host/models/regression/stabiliser.hpp"

namespace fleetcast::regression {

inline constexpr std::int64_t kFewestPeriods = 4;

// Recent errors are averaged over so many periods.
inline constexpr std::int64_t kRecalled = 10;

// The regression of one position.
struct Line {
  double constant = 0;
  std::vector<std::int64_t> columns;
  std::vector<double> coefficients;

  void fields(Fields& field) {
    field("constant", constant);
    field("columns", columns);
    field("coefficients", coefficients);
    field.require(columns.size() == coefficients.size(), "coefficients");
  }
};

// What was learnt from one length of history.
struct Member {
  std::int64_t rows = 0;
  std::vector<Stabiliser> stabilisers;  // of the series, and then of each factor
  std::vector<Line> lines;              // by position

  void fields(Fields& field) {
    field("rows", rows);
    field("stabiliser", stabilisers);
    field("line", lines);
  }
};

// Fits members and forecasts with them. The arguments must outlive it.
class MemberMethod {
 public:
  MemberMethod(const Setup& setup, const features::Builder& builder, const PeriodOptions& options)
      : setup_(setup),
        builder_(builder),
        options_(options),
        loops_(kernels::gram::loops(setup.context.simd)) {}

  // On the last Member::rows periods. Returns false if the values cannot be squared. `screening` may be null.
  bool learn(const History& history, const PeriodLayout& layout, Member& member, Screening* screening) const;

  // Of all the outlook's steps ahead, which begin `known` steps into a period. It uses the outlook up.
  std::vector<double> forecast(const Member& member, const PeriodLayout& layout, features::Outlook& outlook,
                               std::int64_t known) const;

 private:
  std::vector<double> biases_of(const Member& member, const PeriodLayout& layout,
                                const features::Frame& frame, std::int64_t end) const;
  void note_idle_factors(const PeriodLayout& layout, const selection::Correlations& correlations,
                         Screening& screening) const;

  const Setup& setup_;
  const features::Builder& builder_;
  const PeriodOptions& options_;
  const kernels::gram::Loops& loops_;
};

}  // namespace fleetcast::regression
