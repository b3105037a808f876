// The rows of one series' regression, and their Gram matrix, which a backtest carries from refit to refit.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "host/analysis/selection/moments.hpp"
#include "host/models/regression/terms.hpp"

namespace fleetcast::regression {

// The Gram matrix of the first whole blocks of rows. A longer history of the same series has the same blocks,
// so starting from these gives the very bits of starting afresh.
struct Sums {
  // What the rows depend on besides the history.
  struct Basis {
    Terms terms;
    bool takes_rows_after_gaps = false;
    std::vector<double> first_factors;  // they change if a factor had no value at all before

    bool operator==(const Basis&) const = default;
  };

  Basis basis;
  std::int64_t end = 0;  // the step after the last block
  selection::Moments moments;
};

class Design {
 public:
  // The builder and the history must outlive it.
  Design(const features::Builder& builder, const History& history, Terms terms);

  const Terms& terms() const { return basis_.terms; }

  // The first step that has all its terms.
  std::int64_t first() const { return first_; }

  // Those that count. A filled value is no target, and nor is the one that it was interpolated toward, unless
  // that would leave too few.
  std::int64_t rows() const { return rows_; }

  // [term][row], and after the terms the target, and its change from the step before.
  void fill(std::int64_t first, std::int64_t count, std::vector<double>& block) const;

  // Of the same columns. `earlier` and `kept` may be null.
  selection::Correlations correlate(const kernels::gram::Loops& loops, const Sums* earlier = nullptr,
                                    std::optional<Sums>* kept = nullptr) const;

 private:
  const features::Builder& builder_;
  features::Frame frame_;
  Sums::Basis basis_;
  std::int64_t first_;
  std::int64_t rows_;
  std::vector<std::uint8_t> skipped_;  // by step; empty if there is no gap
};

}  // namespace fleetcast::regression
