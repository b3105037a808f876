// The Gram matrix of some channels at lags 0 to p. Moving both columns back a step changes their product only
// at its two ends, so two channels take 2 p + 1 passes over the rows in place of (p + 1)^2.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "host/analysis/causality/channel.hpp"
#include "kernels/columns/columns.hpp"

namespace fleetcast::causality {

// A channel, by its place among the members, at a lag.
struct Column {
  int member;
  int lag;
};

class LaggedProducts {
 public:
  LaggedProducts() = default;

  // Over the steps that have `order` others before them in their range. `known` is empty, or has for each
  // member its products alone, which are copied if they are of the same rows. The channels must outlive this.
  LaggedProducts(const kernels::columns::Loops& loops, std::span<const Channel* const> members, Ranges ranges,
                 int order, std::span<const LaggedProducts* const> known = {});

  // Keeps the lags up to `order`, and takes in the rows that this frees.
  void lower_to(int order);

  int members() const { return static_cast<int>(members_.size()); }
  int order() const { return order_; }
  std::int64_t rows() const { return rows_; }

  // Of the columns less their means.
  double centred(Column a, Column b) const {
    return products_[index(a) * std::ssize(sums_) + index(b)] -
           sums_[index(a)] * sums_[index(b)] * inverse_rows_;
  }

  bool varies(Column column) const;

 private:
  std::int64_t index(Column column) const { return std::int64_t{column.member} * pitch_ + column.lag; }
  double& product(Column a, Column b) { return products_[index(a) * std::ssize(sums_) + index(b)]; }

  void add_sums(int member, Range rows);
  void add_products(int a, int b, Range rows);
  void copy_alone(int member, const LaggedProducts& alone);
  void count_rows();

  const kernels::columns::Loops* loops_ = nullptr;
  std::vector<const Channel*> members_;
  Ranges ranges_;
  int order_ = 0;
  int pitch_ = 0;  // the lags that each member has room for
  std::int64_t rows_ = 0;
  double inverse_rows_ = 0;
  std::vector<double> sums_;
  std::vector<double> products_;
};

}  // namespace fleetcast::causality
