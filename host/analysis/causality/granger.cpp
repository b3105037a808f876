#include "host/analysis/causality/granger.hpp"

#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/analysis/causality/autoregression.hpp"
#include "host/analysis/sums.hpp"
#include "host/core/distributions.hpp"

namespace fleetcast::causality {
namespace {

// Residual squares below this share of the target's are rounding.
constexpr double kExact = 1e-12;

std::vector<const Channel*> those_that_vary(std::span<const Channel> channels) {
  std::vector<const Channel*> members;
  for (const Channel& channel : channels) {
    if (!channel.is_constant) {
      members.push_back(&channel);
    }
  }
  return members;
}

// The place of a channel in an ascending list, or the list's size.
std::size_t place_in(std::span<const std::size_t> list, std::size_t channel) {
  const auto found = std::ranges::lower_bound(list, channel);
  return found != list.end() && *found == channel ? found - list.begin() : list.size();
}

// What the full regression of a target says of one cause.
struct Evidence {
  int regressors;    // that are independent, without the constant
  int restrictions;  // those of them that are the cause's
  double left;       // the residual squares
  double gain;       // by how much they would grow without the cause
};

Link judge(const LaggedProducts& products, int target, int cause, const Evidence& evidence) {
  Link link{.rows = products.rows(), .order = static_cast<std::int16_t>(products.order())};
  const double rounding = kExact * products.centred({target, 0}, {target, 0});
  link.status = !products.varies({target, 0}) || !products.varies({cause, 1}) ? Status::constant
                : evidence.restrictions == 0                                  ? Status::collinear
                : evidence.left + evidence.gain <= rounding                   ? Status::exact
                                                                              : Status::ok;
  if (link.status == Status::ok) {
    link.restrictions = static_cast<std::int16_t>(evidence.restrictions);
    link.residual_freedom = link.rows - evidence.regressors - 1;
    const auto freedom = static_cast<double>(link.residual_freedom);
    link.f = evidence.gain / evidence.restrictions / (std::max(evidence.left, rounding) / freedom);
    link.p_value = f_tail(link.f, evidence.restrictions, freedom);
  }
  return link;
}

// Tests pairs, each on its own rows and at its own order. One thread at a time.
class PairTest {
 public:
  PairTest(const Test& test, kernels::SimdLevel level) : test_(test), level_(level), system_(level) {}

  // `alone` has each member's own products.
  void take(const std::array<const Channel*, 2>& members, const std::array<const LaggedProducts*, 2>& alone) {
    Ranges ranges = common_ranges(members);
    const int order = highest_order(ranges, 2, test_);
    untested_ = {.rows = rows_in(ranges, order), .status = Status::ok};
    if (members[0]->is_constant || members[1]->is_constant) {
      untested_.status = Status::constant;
    } else if (untested_.rows <= 2 * order + 1) {
      untested_.status = Status::too_short;
    } else {
      products_ = {kernels::columns::loops(level_), members, std::move(ranges), order, alone};
      if (!test_.order) {
        products_.lower_to(system_.choose_order(products_, test_.criterion));
      }
    }
  }

  // With the target's own lags first, the cause's rows of the factor hold what it adds.
  Link link_to(int target) {
    if (untested_.status != Status::ok) {
      return untested_;
    }
    const int order = products_.order();
    columns_.assign(2 * order + 1, {target, 0});
    for (int lag = 1; lag <= order; ++lag) {
      columns_[lag - 1] = {target, lag};
      columns_[order + lag - 1] = {1 - target, lag};
    }
    const Elimination& factor = system_.factor(products_, columns_, 2 * order);
    const double left =
        products_.centred({target, 0}, {target, 0}) - factor.explained(0, 2 * order, 2 * order);
    return judge(products_, target, 1 - target,
                 {factor.independent(0, 2 * order), factor.independent(order, 2 * order), left,
                  factor.explained(order, 2 * order, 2 * order)});
  }

 private:
  const Test& test_;
  kernels::SimdLevel level_;
  Autoregression system_;
  LaggedProducts products_;
  std::vector<Column> columns_;
  Link untested_;
};

void test_pairs(const Question& question, const Test& test, kernels::SimdLevel level, std::span<Link> links) {
  const std::span<const Channel> channels = question.channels;
  const std::span<const std::size_t> targets = question.targets;
  const std::span<const std::size_t> causes = question.causes;
  std::vector<LaggedProducts> alone(channels.size());
  tbb::parallel_for(std::size_t{0}, channels.size(), [&](std::size_t i) {
    const Channel* own = &channels[i];
    alone[i] = {
        kernels::columns::loops(level), {&own, 1}, own->observed, highest_order(own->observed, 2, test)};
  });

  const auto test_some = [&](const tbb::blocked_range<std::size_t>& places) {
    PairTest pair(test, level);
    for (std::size_t place = places.begin(); place < places.end(); ++place) {
      const std::size_t target = targets[place / causes.size()];
      const std::size_t cause = causes[place % causes.size()];

      // If both directions are asked for, the one whose target comes first makes both.
      const std::size_t row = place_in(targets, cause);
      const std::size_t column = place_in(causes, target);
      const bool both_ways = row < targets.size() && column < causes.size();
      if (cause == target || (both_ways && cause < target)) {
        continue;
      }
      const auto [first, second] = std::minmax(target, cause);
      pair.take({&channels[first], &channels[second]}, {&alone[first], &alone[second]});
      links[place] = pair.link_to(target == first ? 0 : 1);
      if (both_ways) {
        links[row * causes.size() + column] = pair.link_to(1);
      }
    }
  };
  tbb::parallel_for(tbb::blocked_range<std::size_t>(0, links.size()), test_some);
}

// With R the factor and z = R b for the coefficients b of a target, leaving a member out adds to the residual
// squares those of z's projection on that member's rows of the inverse of R. This makes them orthonormal.
std::vector<std::vector<double>> directions_of(const Elimination& factor, int member, int order) {
  std::vector<std::vector<double>> directions;
  for (int regressor = member * order; regressor < (member + 1) * order; ++regressor) {
    if (!factor.is_independent(regressor)) {
      continue;
    }
    std::vector<double> own = factor.inverse_row(regressor);
    for (const std::vector<double>& other : directions) {
      std::ranges::transform(own, other, own.begin(),
                             [share = dot(own, other)](double a, double b) { return a - share * b; });
    }
    std::ranges::for_each(own, [by = 1 / std::sqrt(dot(own, own))](double& value) { value *= by; });
    directions.push_back(std::move(own));
  }
  return directions;
}

void test_conditionally(const Question& question, const Test& test, kernels::SimdLevel level,
                        std::span<Link> links) {
  const std::vector<const Channel*> members = those_that_vary(question.channels);
  const int count = static_cast<int>(members.size());
  const auto member_of = [&](std::size_t channel) {
    return static_cast<int>(std::ranges::find(members, &question.channels[channel]) - members.begin());
  };
  for (std::size_t place = 0; place < links.size(); ++place) {
    const std::size_t causes = question.causes.size();
    const bool is_itself = question.targets[place / causes] == question.causes[place % causes];
    links[place].status = is_itself ? Status::itself : Status::constant;
  }
  if (count < 2) {
    return;
  }

  const Ranges ranges = common_ranges(members);
  LaggedProducts products(kernels::columns::loops(level), members, ranges,
                          highest_order(ranges, count, test));
  Autoregression system(level);
  if (!test.order) {
    products.lower_to(system.choose_order(products, test.criterion));
  }
  const int order = products.order();
  const int regressors = count * order;
  std::vector<Column> columns(regressors + count);
  for (int i = 0; i < regressors + count; ++i) {
    columns[i] = i < regressors ? Column{i / order, 1 + i % order} : Column{i - regressors, 0};
  }
  const Elimination& factor = system.factor(products, columns, regressors);
  const int independent = factor.independent(0, regressors);

  // For each target: its member, its column of the factor, and its residual squares.
  std::vector<int> targets(question.targets.size());
  std::vector<std::vector<double>> shares(targets.size(), std::vector<double>(regressors));
  std::vector<double> left(targets.size());
  std::ranges::transform(question.targets, targets.begin(), member_of);
  for (std::size_t row = 0; row < targets.size(); ++row) {
    if (const int target = targets[row]; target < count) {
      std::ranges::generate(shares[row],
                            [&, i = 0]() mutable { return factor.at(i++, regressors + target); });
      left[row] = products.centred({target, 0}, {target, 0}) - dot(shares[row], shares[row]);
    }
  }

  tbb::parallel_for(std::size_t{0}, question.causes.size(), [&](std::size_t column) {
    const int cause = member_of(question.causes[column]);
    if (cause == count) {
      return;
    }
    const std::vector<std::vector<double>> directions = directions_of(factor, cause, order);
    for (std::size_t row = 0; row < targets.size(); ++row) {
      if (targets[row] < count && targets[row] != cause) {
        double gain = 0;
        for (const std::vector<double>& direction : directions) {
          gain += std::pow(dot(direction, shares[row]), 2);
        }
        links[row * question.causes.size() + column] =
            judge(products, targets[row], cause,
                  {independent, static_cast<int>(directions.size()), left[row], gain});
      }
    }
  });
}

void adjust_p_values(std::span<Link> links) {
  std::vector<std::pair<double, Link*>> ranked;
  for (Link& link : links) {
    if (link.status == Status::ok) {
      ranked.emplace_back(link.p_value, &link);
    }
  }
  std::ranges::sort(ranked);
  double least = 1;
  for (std::size_t rank = ranked.size(); rank > 0; --rank) {
    least = std::min(least,
                     ranked[rank - 1].first * static_cast<double>(ranked.size()) / static_cast<double>(rank));
    ranked[rank - 1].second->q_value = least;
  }
}

}  // namespace

ConditionalSize::ConditionalSize(std::span<const Channel> channels, int at_order) : order(at_order) {
  const std::vector<const Channel*> members = those_that_vary(channels);
  series = std::ssize(members);
  coefficients = series * order + 1;
  rows = members.empty() ? 0 : rows_in(common_ranges(members), order);
}

std::string ConditionalSize::refusal() const {
  if (series < 2 || (coefficients < rows && coefficients <= kMostCoefficients)) {
    return "";
  }
  return fmt::format("a conditional test of {} series at order {} has {} coefficients, and {}", series, order,
                     coefficients,
                     coefficients < rows ? fmt::format("the limit is {}", kMostCoefficients)
                                         : fmt::format("the series have only {} rows in common", rows));
}

std::vector<Link> test_links(const Question& question, const Test& test, kernels::SimdLevel level) {
  std::vector<Link> links(question.targets.size() * question.causes.size());
  if (!links.empty()) {
    (test.conditional ? test_conditionally : test_pairs)(question, test, level, links);
    adjust_p_values(links);
  }
  return links;
}

std::uint64_t test_bytes(std::int64_t series, std::int64_t links, std::int64_t length, const Test& test) {
  const std::int64_t lags = test.order.value_or(test.most_order) + 1;
  const std::int64_t columns = std::min(series * lags, std::min(length, kMostCoefficients) + series);
  const std::int64_t numbers = test.conditional ? 3 * columns * columns : series * lags * (lags + 1);
  return links * (sizeof(Link) + sizeof(std::pair<double, Link*>)) + numbers * sizeof(double);
}

}  // namespace fleetcast::causality
