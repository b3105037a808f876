#include "host/models/vector/cohort.hpp"

#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/analysis/causality/autoregression.hpp"
#include "host/analysis/causality/granger.hpp"
#include "host/analysis/sums.hpp"
#include "host/core/random.hpp"
#include "host/models/vector/equations.hpp"

namespace fleetcast::var {
namespace {

using causality::Channel;
using causality::Link;

constexpr std::int64_t kFewestValues = 8;

// A second difference with a constant would forecast a parabola.
constexpr int kMostChosenDifferences = 1;

// A conditional test is chosen if the rows allow it this order.
constexpr int kOrderOfConditional = 4;

// A cause from a pairwise test needs this many rows for each coefficient of the equation. Among many short
// series, the smallest p-values are those of outliers that happen to meet.
constexpr std::int64_t kRowsForCause = 10;

// Its own lags reach past a season of up to this length.
constexpr int kLongestSeason = 60;

class Cohort {
 public:
  Cohort(std::span<const History> histories, const Options& options, const Setup& setup)
      : histories_(histories),
        options_(options),
        setup_(setup),
        test_(options.test),
        channels_(histories.size()) {
    tbb::parallel_for(std::size_t{0}, size(), [&](std::size_t i) {
      channels_[i] = Channel(histories[i], options.differences, kMostChosenDifferences);
    });
    causality::align(channels_);
    members_.reserve(size());
    for (std::size_t i = 0; i < size(); ++i) {
      members_.emplace_back(histories[i], channels_[i].differences, options.factors, setup.factors);
      key_ = stream_key(key_, histories[i].id);
    }
  }

  std::vector<Fit> fit() {
    std::vector<Fit> fits(size());
    if (const std::string refusal = choose_test(); !refusal.empty()) {
      std::ranges::generate(fits,
                            [&] { return Fit::refuse(refusal + "; give test=pairwise or smaller groups"); });
      return fits;
    }
    errors_.resize(size());
    memories_.resize(size());
    tbb::parallel_for(std::size_t{0}, size(), [&](std::size_t i) { fit_alone(i); });

    std::vector<std::size_t> all(size());
    std::iota(all.begin(), all.end(), 0);
    links_ = size() > 1 ? causality::test_links({channels_, all, all}, test_, setup_.context.simd)
                        : std::vector<Link>(1);
    tbb::parallel_for(std::size_t{0}, size(), [&](std::size_t i) { fit_jointly(i); });

    keep_tails();
    if (setup_.intervals) {
      share_shocks();
    }
    for (std::size_t i = 0; i < size(); ++i) {
      fits[i].state = std::move(memories_[i]);
    }
    return fits;
  }

 private:
  std::size_t size() const { return histories_.size(); }

  // Returns why the test that was asked for cannot be made, or "".
  std::string choose_test() {
    if (options_.chooses_test) {
      const causality::ConditionalSize full(
          channels_, test_.order.value_or(std::min(kOrderOfConditional, test_.most_order)));
      test_.conditional =
          full.refusal().empty() && full.rows >= causality::kRowsForCoefficient * full.coefficients;
    }
    return test_.conditional ? causality::ConditionalSize(channels_, test_.order.value_or(1)).refusal() : "";
  }

  int own_order(const Equations& equations, std::size_t member) const {
    if (test_.order) {
      return *test_.order;
    }
    const int season = histories_[member].season();
    Source own{member, options_.most_order.value_or(
                           std::max(test_.most_order, season <= kLongestSeason ? season + 1 : 0))};
    while (own.order > 0 && equations.rows_of({&own, 1}) <
                                causality::kRowsForCoefficient * equations.coefficients_of({&own, 1})) {
      --own.order;
    }
    return own.order > 0 ? equations.own_order(member, own.order, test_.criterion) : 0;
  }

  // The strongest causes that pass, each at the order of its test, while there are rows for them.
  std::vector<Source> with_causes(const Equations& equations, Source own) const {
    const std::span<const Link> links = std::span(links_).subspan(own.member * size(), size());
    std::vector<std::size_t> passed;
    for (std::size_t cause = 0; cause < size(); ++cause) {
      if (links[cause].passes(test_.alpha)) {
        passed.push_back(cause);
      }
    }
    std::ranges::stable_sort(
        passed, {}, [&](std::size_t cause) { return std::pair(links[cause].p_value, -links[cause].f); });
    passed.resize(std::min<std::size_t>(passed.size(), options_.causes));

    std::vector<Source> sources = {own};
    for (const std::size_t cause : passed) {
      std::vector<Source> more = sources;
      more.front().order = std::max<int>(more.front().order, links[cause].order);
      more.push_back({cause, links[cause].order});
      if (test_.conditional ? equations.rows_of(more) > equations.coefficients_of(more)
                            : equations.rows_of(more) >= kRowsForCause * equations.coefficients_of(more)) {
        sources = std::move(more);
      }
    }
    if (test_.conditional || sources.size() == 1) {
      return sources;
    }

    // Pairs were tested without the other causes, and perhaps without the season's lags.
    sources = equations.worth_keeping(sources, causality::Criterion::bic);
    return sources.size() > 1 ? sources : std::vector{own};
  }

  void fit_alone(std::size_t member) {
    const Equations equations(members_, setup_.context.simd, setup_.explain);
    const Source own{member, own_order(equations, member)};
    Fitted fitted = equations.fit({&own, 1});
    Memory& memory = *(memories_[member] = std::make_unique<Memory>(options_.factors.size()));
    memory.joint = memory.alone = std::move(fitted.equation);
    errors_[member] = std::move(fitted.errors);

    // A strong factor would hide links, and one that series share would feign them. The channel is in the
    // member's unit.
    std::vector<double>& tested = channels_[member].values;
    for (std::size_t f = 0; f < options_.factors.size(); ++f) {
      std::ranges::transform(tested, members_[member].factors[f].values, tested.begin(),
                             [weight = memory.alone.factors[f]](double value, double factor) {
                               return value - weight * factor;
                             });
      remove_mean(tested);
    }

    memory.cohort = static_cast<std::int64_t>(key_);
    memory.members = static_cast<std::int64_t>(size());
    memory.member = static_cast<std::int64_t>(member);
    memory.unit = members_[member].own.unit;
    memory.differences = channels_[member].differences;
    std::ranges::transform(members_[member].factors, memory.factor_units.begin(), &Variable::unit);
    memory.test = size() == 1 ? "none" : test_.conditional ? "conditional" : "pairwise";
  }

  void fit_jointly(std::size_t member) {
    const Equations equations(members_, setup_.context.simd, setup_.explain);
    Memory& memory = *memories_[member];
    const std::vector<Source> sources =
        with_causes(equations, {member, static_cast<int>(memory.alone.lags.front().weights.size())});
    if (sources.size() > 1) {
      Fitted fitted = equations.fit(sources);
      memory.joint = std::move(fitted.equation);
      errors_[member] = std::move(fitted.errors);
    }
    for (const Source& cause : std::span(sources).subspan(1)) {
      memory.q_values.push_back(links_[member * size() + cause.member].q_value);
    }
  }

  void keep_tails() {
    std::vector<std::size_t> reaches(size());
    for (const std::unique_ptr<Memory>& memory : memories_) {
      for (const Lags& lags : memory->joint.lags) {
        reaches[lags.member] = std::max(reaches[lags.member], lags.weights.size());
      }
    }
    for (std::size_t i = 0; i < size(); ++i) {
      Memory& memory = *memories_[i];
      memory.recent.resize(reaches[i] + memory.differences);
      std::ranges::fill(memory.factor_tails, std::vector<double>(memory.differences));
      memory.absorb(histories_[i], options_.factors);
    }
  }

  // Factors the correlations of the errors, over the rows that all equations have.
  void share_shocks() {
    const std::size_t rows = std::ranges::min(errors_, {}, &std::vector<double>::size).size();
    const auto last_of = [&](std::int64_t member) {
      return errors_[member].data() + errors_[member].size() - rows;
    };
    causality::Elimination factor(kernels::gram::loops(setup_.context.simd));
    factor.factor(std::ssize(errors_), std::ssize(errors_), [&](std::int64_t a, std::int64_t b) {
      const double* other = last_of(b);
      double product = 0;
      kernels::columns::loops(setup_.context.simd)
          .products(last_of(a), &other, 1, static_cast<std::int64_t>(rows), &product);
      return product;
    });

    for (std::int64_t i = 0; i < std::ssize(errors_); ++i) {
      const double length = std::sqrt(factor.explained(0, i + 1, i));
      std::vector<double>& shocks = memories_[i]->shocks;
      shocks.resize(i + 1);
      for (std::int64_t shock = 0; shock <= i; ++shock) {
        shocks[shock] = length > 0 ? factor.at(shock, i) / length : shock == i ? 1 : 0;
      }
    }
  }

  std::span<const History> histories_;
  const Options& options_;
  const Setup& setup_;
  causality::Test test_;
  std::uint64_t key_ = 0;
  std::vector<Link> links_;  // [target][cause]

  // For each member.
  std::vector<Channel> channels_;
  std::vector<Member> members_;
  std::vector<std::vector<double>> errors_;
  std::vector<std::unique_ptr<Memory>> memories_;
};

}  // namespace

std::string refusal_of(const History& history, const Options& options) {
  const std::int64_t order = options.test.order.value_or(0);
  const std::int64_t needed =
      std::max(kFewestValues, 2 * order + std::ssize(options.factors) + 2 +
                                  options.differences.value_or(kMostChosenDifferences));
  return std::ssize(history.values) >= needed
             ? ""
             : fmt::format("it needs {} values, and the series has {}", needed, history.values.size());
}

std::vector<Fit> fit_cohort(std::span<const History> cohort, const Options& options, const Setup& setup) {
  return Cohort(cohort, options, setup).fit();
}

}  // namespace fleetcast::var
