#include "host/analysis/periods_round.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "host/analysis/periods_spectrum.hpp"
#include "host/analysis/sums.hpp"

namespace fleetcast::periods {
namespace {

// Surprise is minus the logarithm of a p-value, and evidence is surprise less the logarithm of the count of
// rival lengths. This much evidence leaves about 2% of false alarms.
constexpr double kLeastEvidence = 3.4;

// A fractional length has this many rivals for each value and harmonic, and a period that is not the first
// has this many times more.
constexpr double kFractionalRivals = 100;
constexpr double kLaterRivals = 8;

// In a long series the faintest ripple is significant. A period has to matter too: it takes this share off
// the variance of the series, or of its prediction errors. Errors shrink with each period found, so a later
// one has to take more of them.
constexpr double kLeastGain = 0.02;
constexpr double kLeastLaterGain = 0.08;

// Lengths within this share of each other are one period.
constexpr double kSameLength = 0.01;

// A cycle that swells and fades has side bands, up to this many cycles over the series from its harmonics.
constexpr double kSideBand = 1.5;

// A long cycle is tested on block means, this many to a wave of its highest harmonic.
constexpr int kBlocksInWave = 12;

// The autoregression gains a coefficient for so many values, up to a limit.
constexpr int kValuesForCoefficient = 128;
constexpr int kMostCoefficients = 4;

// Above this share of the variance, a cycle has visibly bent the trend that was fitted before it.
constexpr double kDominant = 0.6;

// Above this one it is judged by the share alone, since an autoregression predicts a clean sine as well.
constexpr double kOverwhelming = 0.94;

struct Trial {
  Cycle cycle;
  double evidence = 0;
  double share = 0;  // of the remainder's variance
};

// What the spectrum says of a cycle before it is fitted.
struct Promise {
  double terms = 0;  // the sines and cosines that have not been removed before
  double surprise = 0;
  double share = 0;
  double novelty = 1;  // the part that is not in the side bands of a period found before
};

// Of a chi-squared statistic, by the saddle point. The tail itself would underflow.
double surprise_of(double statistic, double freedom) {
  const double ratio = statistic / freedom;
  if (!(ratio > 1)) {
    return 0;
  }
  return freedom * (ratio - 1 - std::log(ratio)) / 2 +
         std::log(std::sqrt(std::numbers::pi * freedom) * (ratio - 1) + 1);
}

class Round {
 public:
  Round(const Remainder& remainder, int longest, double least_strength)
      : remainder_(remainder),
        count_(static_cast<double>(remainder.values.size())),
        variation_(dot(remainder.values, remainder.values)),
        longest_(longest),
        least_share_(least_strength / remainder.share / 2),
        spectrum_(remainder.values) {
    for (const Period& known : remainder.found) {
      noise_left_ = std::max(noise_left_ - 2 * known.harmonics / count_, 0.5);
    }
  }

  std::optional<Cycle> best() {
    propose();
    if (trials_.empty()) {
      return std::nullopt;
    }
    Trial best = std::ranges::max(trials_, {}, &Trial::evidence);

    // A part too weak to be reported still shows that its multiple is no period.
    if (std::exchange(least_share_, 0) > 0) {
      std::erase_if(trials_, [](const Trial& trial) { return trial.cycle.harmonics == 0; });
    }
    while (const std::optional<Trial> part = main_part(best)) {
      best = *part;
    }
    return best.evidence >= kLeastEvidence ? std::optional(best.cycle) : std::nullopt;
  }

 private:
  double drift(double a, double b) const { return count_ * std::abs(1 / a - 1 / b); }

  // How far a sine lies from the nearest one that was removed, in cycles over the whole series; or, in
  // a long one, in units that put a side band's edge at 1% of the period's frequency.
  double distance_to_known(double frequency) const {
    double least = count_;
    for (const Period& known : remainder_.found) {
      const double harmonic = std::rint(frequency * known.length);
      if (harmonic >= 1 && harmonic <= std::max(known.harmonics, kLeastNesting - 1)) {
        const double unit = std::max(1 / count_, kSameLength / (kSideBand * known.length));
        least = std::min(least, std::abs(frequency - harmonic / known.length) / unit);
      }
    }
    return least;
  }

  // The least surprise that makes a cycle a period. Short whole lengths are the likeliest, and so are given
  // most of the chance of a false alarm; so are the multiples of a period.
  double surprise_needed(const Cycle& cycle) const {
    const double later = remainder_.found.empty() ? 1 : kLaterRivals;
    double rivals = cycle.is_whole() ? later * std::max(cycle.length * cycle.length, 16.0)
                                     : kFractionalRivals * count_ * cycle.harmonics;
    for (const Period& known : remainder_.found) {
      const int times = times_in(cycle.length, known.length);
      if (times > 0 && drift(cycle.length, times * known.length) < kUnseenDrift) {
        const bool completes_shape = cycle.is_whole() && cycle.length < kShortPeriod;
        rivals = std::min(rivals, times * times * (completes_shape ? 1 : 3 * later));
      }
    }
    return kLeastEvidence + std::log(rivals);
  }

  void propose() {
    const std::vector<int> lags = spectrum_.autocorrelation_peaks(longest_);
    for (const int lag : lags) {
      consider(lag);
    }
    if (!lags.empty()) {
      consider(spectrum_.sharpen(lags.front()));
    }
    for (const double length : spectrum_.fourier_peaks(longest_)) {
      consider(std::min<double>(std::round(length), longest_));
      consider(length);
    }

    const std::size_t proposed = trials_.size();
    for (const Period& known : remainder_.found) {
      for (int times = 2; times * known.length < kShortPeriod; ++times) {
        consider(times * known.length);
      }
      for (std::size_t t = 0; t < proposed; ++t) {
        const double length = trials_[t].cycle.length;
        const double multiple = std::round(length / known.length) * known.length;
        if (trials_[t].evidence > 0 && drift(multiple, length) < 0.5) {
          consider(multiple);
        }
      }
    }
  }

  void consider(double length) {
    length = drift(length, std::round(length)) < kUnseenDrift ? std::round(length) : length;
    const bool is_whole = Cycle{length}.is_whole();
    const bool tried = std::ranges::any_of(trials_, [&](const Trial& trial) {
      return is_whole ? trial.cycle.length == length : drift(trial.cycle.length, length) < kUnseenDrift;
    });
    const auto is_same = [&](const Period& known) {
      return std::abs(known.length / length - 1) <= kSameLength;
    };
    const auto is_part = [&](const Period& known) { return times_in(length, known.length) > 1; };
    const bool is_new = std::ranges::none_of(remainder_.found, is_same) &&
                        (distance_to_known(1 / length) >= kSideBand ||
                         (length < kShortPeriod && std::ranges::any_of(remainder_.found, is_part)));
    if (!tried && is_new && length >= 2 && length <= longest_) {
      trials_.push_back(judge(length));
    }
  }

  // A multiple of a period holds all of it, and may have won by luck or by holding a second period too. So
  // the part goes first, and the multiple has to prove itself on what is left.
  std::optional<Trial> main_part(const Trial& whole) {
    if (whole.evidence <= 0) {
      return std::nullopt;
    }
    const Promise all = promise(whole.cycle);
    for (int times = 2; times <= whole.cycle.harmonics; ++times) {
      const Cycle part{whole.cycle.length / times, whole.cycle.harmonics / times};
      if (part.is_whole() || times <= kMostHarmonics) {
        if (const Promise own = promise(part);
            own.share > kDominant * all.share || own.surprise > kDominant * all.surprise) {
          consider(part.length);
        }
      }
    }

    std::optional<Trial> best;
    for (const Trial& trial : trials_) {
      // What could be a period of its own needs to hold about half; a piece of the shape, nearly all.
      const int times = times_in(whole.cycle.length, trial.cycle.length);
      const bool nests = times >= kLeastNesting;
      const bool is_main = trial.evidence > (nests && trial.cycle.is_whole() ? 0.4 : 0.8) * whole.evidence ||
                           trial.share > (nests ? kDominant : 0.98) * whole.share;
      if (times > 1 && is_main && trial.evidence >= (best ? best->evidence : kLeastEvidence)) {
        best = trial;
      }
    }
    return best;
  }

  Promise promise(const Cycle& cycle) const {
    Promise sum;
    double power = 0;
    double side_power = 0;
    double side_share = 0;
    for (int harmonic = 1; harmonic <= cycle.harmonics; ++harmonic) {
      const double frequency = harmonic / cycle.length;
      const double distance = distance_to_known(frequency);
      if (distance < kUnseenDrift) {
        continue;
      }
      const double terms = 2 * harmonic == cycle.length ? 1 : 2;
      sum.terms += terms;
      power += terms * spectrum_.power(frequency);
      sum.share += terms / 2 * spectrum_.share(frequency);
      if (distance < kSideBand && cycle.length > kShortPeriod) {
        side_power += terms * (spectrum_.power(frequency) - 1);
        side_share += terms / 2 * spectrum_.share(frequency);
      }
    }

    sum.surprise = surprise_of(power, sum.terms);
    if (side_share > 0) {
      const double aside = std::max(side_share / sum.share, side_power / std::max(power - sum.terms, 1.0));
      sum.novelty = std::max(1 - aside, 0.0);
    }
    return sum;
  }

  // Whether a shape is worth fitting, after a smoother one. This only saves time, so it asks for half of what
  // the test will, and less of a very short series. The spectrum's filter weakens slow waves, which therefore
  // pass by their share.
  bool is_promising(const Cycle& cycle, const Promise& hope, const Promise& smoother) const {
    const double needed = surprise_needed(cycle) * std::min(0.5, count_ / 64);
    const bool is_slow_wave = cycle.harmonics <= 3 && cycle.length > kShortPeriod &&
                              hope.share > std::max({2 * smoother.share, kLeastGain, 4 * needed / count_});
    return hope.terms > 0 && hope.share >= least_share_ &&
           (is_slow_wave || hope.surprise >= std::max(needed, 0.8 * smoother.surprise));
  }

  // The best shape of a length, from a single sine to all of its harmonics.
  Trial judge(double length) {
    const int all = all_harmonics(length);
    // A short whole period has too few harmonics for a choice among them to pay.
    const int most_sines = std::min(Cycle{length}.is_whole() ? all / 3 : all, kMostHarmonics);
    Trial best{{length}};
    int fitted = 0;
    Promise smoother;
    for (const int shape : {1, 3, 9, kMostHarmonics, all}) {
      const Cycle cycle{length, std::min(shape, all)};
      if (cycle.harmonics <= fitted || (cycle.harmonics > most_sines && !cycle.is_by_phase())) {
        continue;
      }
      const Promise hope = promise(cycle);
      if (!is_promising(cycle, hope, smoother)) {
        continue;
      }

      if (fitted == 0 || cycle.is_by_phase()) {
        left_.assign(remainder_.values.begin(), remainder_.values.end());
        remover_.remove(cycle, left_);
      } else {
        remover_.remove_more(cycle.harmonics, left_);
      }
      fitted = cycle.harmonics;
      smoother = hope;
      const Trial trial = measure(cycle, hope);
      best = trial.evidence > best.evidence ? trial : best;
    }
    return best;
  }

  // The errors of an autoregression on `left`, with their variance as a share of that on the remainder.
  Predictor::Errors compare(const Cycle& cycle, std::span<const double> left) {
    // Two coefficients can mimic the irregular swings of a business cycle, but also most of a short season.
    const int block = std::max(1, static_cast<int>(cycle.length / (kBlocksInWave * (cycle.harmonics + 1))));
    const int least = cycle.length <= kShortPeriod / 2 ? 1 : 2;
    const int order =
        std::min(least + static_cast<int>(count_) / (block * kValuesForCoefficient), kMostCoefficients);

    const auto [plain, is_new] = plain_variances_.try_emplace({block, order});
    if (is_new) {
      plain->second = predictor_.errors(remainder_.values, block, order).variance;
    }
    Predictor::Errors errors = predictor_.errors(left, block, order);
    const double floor = kNegligible * plain->second + kRoundingVariance;
    errors.variance = (errors.variance + floor) / (plain->second + floor);
    return errors;
  }

  // A likelihood ratio test of `left_` against the remainder, with Bartlett's correction for short series.
  Trial measure(const Cycle& cycle, const Promise& hope) {
    std::span<const double> left = left_;
    if (remainder_.found.empty() && dot(left, left) < (1 - kDominant) * variation_) {
      refitted_ = left_;
      remainder_.trend->remove_from(refitted_);
      refitter_.remove_with(*remainder_.trend, cycle, refitted_);
      left = refitted_;
    }
    Trial trial{cycle, 0, 1 - dot(left, left) / variation_};
    const Predictor::Errors errors = compare(cycle, left);

    const double luck = hope.terms / count_;
    const bool matters =
        (trial.share - luck) * remainder_.share >= kLeastGain ||
        1 - errors.variance - luck >= (remainder_.found.empty() ? kLeastGain : kLeastLaterGain);
    if (trial.share <= 0 || !matters) {
      return trial;
    }

    const double cycles = count_ / cycle.length;
    double statistic = -std::log(errors.variance) * (errors.freedom - 1 - hope.terms / 2);
    if (trial.share > kOverwhelming) {
      // However smooth the noise, a cycle holds about three independent values.
      statistic = std::max(statistic, -std::log(std::max(1 - trial.share, kNegligible)) * 3 * cycles);
    }

    // A few spikes that happen to line up would pass for a cycle. They leave heavy tails behind, and those
    // widen the statistic's distribution.
    const double tails = std::max(errors.kurtosis - 3, 0.0) * std::min(2 * errors.variance, 1.0);
    double surprise = surprise_of(statistic * noise_left_, hope.terms) / (1 + tails / (2 * cycles));

    // Of two sines, an autoregression predicts the second about as well as both.
    if (cycle.harmonics == 1) {
      surprise = std::max(surprise, spectrum_.prominence(1 / cycle.length));
    }
    trial.evidence = hope.novelty * surprise - surprise_needed(cycle) + kLeastEvidence;
    return trial;
  }

  const Remainder& remainder_;
  double count_;
  double variation_;
  int longest_;
  double least_share_;
  double noise_left_ = 1;  // the periods found took some noise along, and the rest looks larger for it
  Spectrum spectrum_;
  std::vector<Trial> trials_;
  std::map<std::pair<int, int>, double> plain_variances_;  // by block and order

  std::vector<double> left_;  // the remainder less the cycle on trial
  std::vector<double> refitted_;
  CycleRemover remover_;
  CycleRemover refitter_;
  Predictor predictor_;
};

}  // namespace

int times_in(double length, double part) {
  const double times = std::round(length / part);
  return std::abs(times * part - length) <= kSameLength * std::min(length, 10 * part)
             ? static_cast<int>(times)
             : 0;
}

std::optional<Cycle> next_period(const Remainder& remainder, int longest, double least_strength) {
  return Round(remainder, longest, least_strength).best();
}

}  // namespace fleetcast::periods
