// The bodies of ScanLoops, for any instruction set and any count of registers in a pack.
#pragma once

#include <cstdint>

#include "kernels/runtime/pack.hpp"
#include "kernels/scan/confirm.hpp"
#include "kernels/scan/cpu/level.hpp"
#include "kernels/scan/moments.hpp"
#include "kernels/scan/sweep.hpp"

namespace fleetcast::kernels {

template <class Arch, int Registers>
class ScanLoopsFor {
 public:
  static constexpr ScanLoops loops() {
    return {segment_moments, sweep_loops<float>(), sweep_loops<double>(), confirm_lag};
  }

 private:
  template <class Real>
  using Lags = Pack<Real, Arch, Registers>;

  template <class Real>
  static constexpr SweepLoops<Real> sweep_loops() {
    return {Lags<Real>::kWidth, differences<Real>, climb<Real>, sweep_group<Real>};
  }

  // Raises each query's bar as better lags turn up, and lists the lags that reach it.
  template <class Real>
  struct Sink {
    const Query* queries;
    Real* bars;
    Contender* end;
    std::int32_t first_lag;
    std::int32_t stride;

    FLEETCAST_SHARED Real bar(std::int64_t query) const { return bars[query]; }

    FLEETCAST_SHARED void take(std::int32_t query, const Lags<Real>& scores) {
      const auto raised = static_cast<Real>(scores.largest() - queries[query].margin);
      const Real bar = raised > bars[query] ? raised : bars[query];
      bars[query] = bar;

      Real lanes[Lags<Real>::kWidth];
      scores.store(lanes);
      for (std::uint64_t bits = scores.lanes_at_least(bar); bits != 0; bits &= bits - 1) {
        const int lane = __builtin_ctzll(bits);
        *end++ = {query, first_lag + lane * stride, lanes[lane]};
      }
    }
  };

  template <class Real>
  [[gnu::flatten]] static Contender* sweep_group(const SweepTask<Real>& task, OriginGroup group,
                                                 std::int32_t column, Contender* end) {
    const SweepProgram<Real> program = task.program;
    const CandidateTables<Real> tables = task.tables;
    const std::int32_t stride = program.shape.stride;
    Sink<Real> sink{task.queries, task.bars, end, tables.first_lag + column * stride, stride};
    sweep<Lags<Real>>(program, tables, group, column, Slots<Real>{task.slots, Lags<Real>::kWidth}, sink);
    return sink.end;
  }

  // Builds the length from its binary digits, by doubling and adding one, in about log2(length) passes.
  static void segment_moments(const double* values, std::int32_t length, double* means, double* spreads,
                              std::int64_t count) {
    const std::int64_t total = count + length - 1;
    for (std::int64_t i = 0; i < total; ++i) {
      means[i] = 0;
      spreads[i] = 0;
    }

    std::int32_t have = 1;
    for (int digit = 30 - __builtin_clz(length); digit >= 0; --digit) {
      grow<true>(values, have, means, spreads, total - 2 * have + 1);
      have *= 2;
      if ((length >> digit & 1) != 0) {
        grow<false>(values, have, means, spreads, total - have);
        ++have;
      }
    }
  }

  // In place: an entry reads only itself and one of greater age, which is written later.
  template <bool Doubles>
  FLEETCAST_SHARED static void grow(const double* values, std::int64_t have, double* means, double* spreads,
                                    std::int64_t count) {
    const double share = Doubles ? 0.5 : 1.0 / static_cast<double>(have + 1);
    const double weight = static_cast<double>(have) * share;
    using Ages = xsimd::batch<double, Arch>;
    std::int64_t i = 0;
    for (; i + std::int64_t{Ages::size} <= count; i += Ages::size) {
      MomentsOf<Ages> whole{Ages::load_unaligned(means + i), Ages::load_unaligned(spreads + i)};
      MomentsOf<Ages> older{Ages(0), Ages(0)};
      if constexpr (Doubles) {
        older = {Ages::load_unaligned(means + i + have), Ages::load_unaligned(spreads + i + have)};
      }
      absorb(whole, older, Ages::load_unaligned(values + i + have) - Ages::load_unaligned(values + i), share,
             weight);
      whole.mean.store_unaligned(means + i);
      whole.spread.store_unaligned(spreads + i);
    }
    for (; i < count; ++i) {
      Moments whole{means[i], spreads[i]};
      absorb(whole, Doubles ? Moments{means[i + have], spreads[i + have]} : Moments{},
             values[i + have] - values[i], share, weight);
      means[i] = whole.mean;
      spreads[i] = whole.spread;
    }
  }

  template <class Real>
  static void differences(const double* newer, const double* older, Real* entries, std::int64_t count) {
#pragma omp simd
    for (std::int64_t i = 0; i < count; ++i) {
      entries[i] = difference_entry<Real>(newer[i], older[i]);
    }
  }

  template <class Real>
  static void climb(const RungTask<Real>& task, const Rung& rung, std::int64_t count) {
    const RungTask<Real> at = task;
    const double share = rung.share;
    const double weight = rung.weight;
#pragma GCC ivdep
    for (std::int64_t i = 0; i < count; ++i) {
      Moments whole{at.means[i], at.spreads[i]};
      const Moments segment{at.segment_means[i], at.segment_spreads[i]};
      at.shifts[i] = shift_entry<Real>(absorb(whole, segment, at.newest[i] - at.anchors[i], share, weight));
      at.scales[i] = scale_entry<Real>(whole.spread);
      at.means[i] = whole.mean;
      at.spreads[i] = whole.spread;
    }
  }

  static Match confirm_lag(const ConfirmProgram& program, std::int32_t query, std::int32_t lag) {
    double covariances[kMostScanFactors + 1];
    return confirm(program, query, lag, {covariances, 1});
  }
};

}  // namespace fleetcast::kernels
