#include "host/analysis/causality/lagged_products.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "host/analysis/causality/options.hpp"

namespace fleetcast::causality {
namespace {

// A column whose mean takes all but this share of its squares is constant, to rounding.
constexpr double kFlat = 1e-11;

// From so many members on, their products are shared among the threads.
constexpr int kManyMembers = 8;

}  // namespace

LaggedProducts::LaggedProducts(const kernels::columns::Loops& loops, std::span<const Channel* const> members,
                               Ranges ranges, int order, std::span<const LaggedProducts* const> known)
    : loops_(&loops),
      members_(members.begin(), members.end()),
      ranges_(std::move(ranges)),
      order_(order),
      pitch_(order + 1),
      sums_(members.size() * pitch_),
      products_(sums_.size() * sums_.size()) {
  count_rows();
  const auto add_member = [&](int a) {
    const bool is_known = !known.empty() && known[a]->order_ == order && known[a]->ranges_ == ranges_;
    if (is_known) {
      copy_alone(a, *known[a]);
    }
    for (const Range& range : ranges_) {
      if (const Range rows{range.begin + order, range.end}; rows.begin < rows.end) {
        if (!is_known) {
          add_sums(a, rows);
        }
        for (int b = 0; b < a + (is_known ? 0 : 1); ++b) {
          add_products(a, b, rows);
        }
      }
    }
  };

  if (this->members() >= kManyMembers) {
    tbb::parallel_for(0, this->members(), add_member);
    return;
  }
  for (int a = 0; a < this->members(); ++a) {
    add_member(a);
  }
}

void LaggedProducts::lower_to(int order) {
  const int before = std::exchange(order_, order);
  count_rows();
  for (const Range& range : ranges_) {
    const Range rows{range.begin + order, std::min(range.begin + before, range.end)};
    for (int a = 0; a < members() && rows.begin < rows.end; ++a) {
      add_sums(a, rows);
      for (int b = 0; b <= a; ++b) {
        add_products(a, b, rows);
      }
    }
  }
}

bool LaggedProducts::varies(Column column) const {
  return centred(column, column) > kFlat * products_[index(column) * (std::ssize(sums_) + 1)];
}

void LaggedProducts::count_rows() {
  rows_ = rows_in(ranges_, order_);
  inverse_rows_ = 1 / static_cast<double>(std::max<std::int64_t>(rows_, 1));
}

void LaggedProducts::copy_alone(int member, const LaggedProducts& alone) {
  std::ranges::copy(alone.sums_, &sums_[index({member, 0})]);
  for (int lag = 0; lag <= order_; ++lag) {
    std::copy_n(&alone.products_[lag * pitch_], pitch_, &product({member, lag}, {member, 0}));
  }
}

void LaggedProducts::add_sums(int member, Range rows) {
  const double* first = members_[member]->at(rows.begin);
  const double* end = members_[member]->at(rows.end);
  double sum = std::reduce(first, end);
  for (int lag = 0; lag <= order_; ++lag) {
    sum += lag > 0 ? first[-lag] - end[-lag] : 0;
    sums_[index({member, lag})] += sum;
  }
}

void LaggedProducts::add_products(int a, int b, Range rows) {
  const std::int64_t count = rows.end - rows.begin;

  // The products of `one` with each lag of `other`, each of which starts a diagonal.
  const auto add_diagonals = [&](int one, int other, int least_lag) {
    const double* x = members_[one]->at(rows.begin);
    const double* y = members_[other]->at(rows.begin);
    std::array<const double*, kHighestOrder + 1> lagged;
    std::array<double, kHighestOrder + 1> starts;
    for (int lag = least_lag; lag <= order_; ++lag) {
      lagged[lag] = y - lag;
    }
    loops_->products(x, lagged.data() + least_lag, order_ + 1 - least_lag, count, starts.data() + least_lag);

    for (int lag = least_lag; lag <= order_; ++lag) {
      double sum = starts[lag];
      for (int i = 0, j = lag; j <= order_; ++i, ++j) {
        sum += i > 0 ? x[-i] * y[-j] - x[count - i] * y[count - j] : 0;
        product({other, j}, {one, i}) = product({one, i}, {other, j}) += sum;
      }
    }
  };

  add_diagonals(a, b, 0);
  if (a != b) {
    add_diagonals(b, a, 1);
  }
}

}  // namespace fleetcast::causality
