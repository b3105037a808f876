#include "host/models/arima/search.hpp"

#include <algorithm>
#include <utility>

#include "host/models/arima/filter.hpp"

namespace fleetcast {
namespace {

using kernels::kArimaParts;
using kernels::Unknown;

// The paper's limits.
constexpr int kHighestChosenOrder = 5;
constexpr int kHighestChosenSeasonalOrder = 2;

// Nearer to 1, rounding spoils the stationary variance that the filter starts from.
constexpr double kMostReflection = 0.9999;

// A root nearer to the unit circle than this makes forecasts unstable. A seasonal polynomial's roots are in
// steps of a season: in single steps the rule would forbid any useful coefficient for a long season.
constexpr double kLeastRoot = 1.01;

bool is_sound(const ArimaCandidate& candidate) {
  const std::vector<double> all = candidate.reflections();
  std::span<const double> reflections = all;
  for (const int order : candidate.shape.orders) {
    if (!roots_lie_beyond(reflections.first(order), kLeastRoot)) {
      return false;
    }
    reflections = reflections.subspan(order);
  }
  return true;
}

// With both kinds of term, the likelihood has a maximum wherever their roots nearly cancel. A search comes
// upon those by way of smaller models. Given orders start near each sort instead: roots near 1, near -1, and
// in complex pairs. These are the first two reflection coefficients of both polynomials.
void add_other_starts(std::vector<ArimaCandidate>& round) {
  constexpr std::array<std::array<double, 2>, 5> kStarts = {
      {{-0.9, 0}, {0.8, 0}, {-0.8, 0.8}, {0, 0.8}, {0.8, 0.8}}};
  constexpr double kMovingAverageShare = 0.7;
  for (std::size_t i = 0, count = round.size(); i < count; ++i) {
    for (const std::array<double, 2>& start : kStarts) {
      ArimaCandidate other = round[i];
      Unknown* unknown = &other.unknowns[other.shape.regressors];
      for (const int part : {kernels::kAr, kernels::kMa}) {
        for (int lag = 0; lag < std::min(other.shape.orders[part], 2); ++lag) {
          unknown[lag].value = start.at(lag) * (part == kernels::kMa ? kMovingAverageShare : 1);
        }
        unknown += other.shape.orders[part];
      }
      if (std::ranges::count(round, other.unknowns, &ArimaCandidate::unknowns) == 0) {
        round.push_back(std::move(other));
      }
    }
  }
}

std::vector<double> values_of(std::span<const Unknown> unknowns) {
  std::vector<double> values(unknowns.size());
  std::ranges::transform(unknowns, values.begin(), &Unknown::value);
  return values;
}

}  // namespace

std::vector<double> ArimaCandidate::regression() const {
  return values_of(std::span(unknowns).first(shape.regressors));
}

std::vector<double> ArimaCandidate::reflections() const {
  return values_of(std::span(unknowns).subspan(shape.regressors));
}

ArimaSearch::ArimaSearch(const ArimaDesign& design, const ArimaOptions& options, int observations)
    : design_(&design), criterion_(options.criterion), observations_(observations) {
  const int season = design.shape().season;
  const int third = (design.length() + design.shape().lost_to_differences()) / 3;
  const int most_seasonal = season > 1 ? std::min(kHighestChosenSeasonalOrder, third / season) : 0;
  const int most_plain = std::min({kHighestChosenOrder, third, most_seasonal > 0 ? season - 1 : third});
  for (int part = 0; part < kArimaParts; ++part) {
    least_[part] = options.orders[part].value_or(0);
    most_[part] = options.orders[part].value_or(part < kernels::kSeasonalAr ? most_plain : most_seasonal);
  }
  most_.back() = design.shape().regressors;
  least_.back() = most_.back() - (design.has_optional_constant() ? 1 : 0);
}

std::vector<ArimaCandidate> ArimaSearch::next_round() {
  constexpr std::size_t kUsualRound = 16;
  std::vector<ArimaCandidate> round;
  round.reserve(tried_.empty() || improved_ ? kUsualRound : 0);
  if (tried_.empty()) {
    tried_.reserve(2 * kUsualRound);
    const int all = most_.back();
    for (const Choice& choice : {least_, Choice{0, 0, 0, 0, all}, Choice{1, 0, 1, 0, all},
                                 Choice{0, 1, 0, 1, all}, Choice{2, 2, 1, 1, all}}) {
      propose(choice, round);
    }
    if (least_[kernels::kAr] > 0 && least_[kernels::kMa] > 0) {
      add_other_starts(round);
    }
  }
  if (!std::exchange(improved_, false)) {
    return round;
  }

  Choice centre{};
  std::ranges::copy(best_->shape.orders, centre.begin());
  centre.back() = best_->shape.regressors;
  for (const int ar : {kernels::kAr, kernels::kSeasonalAr}) {
    for (int move = 0; move < 9; ++move) {
      Choice neighbour = centre;
      neighbour[ar] += move / 3 - 1;
      neighbour[ar + 1] += move % 3 - 1;
      propose(neighbour, round);
    }
  }
  centre.back() = least_.back() + most_.back() - centre.back();
  propose(centre, round);
  return round;
}

void ArimaSearch::propose(Choice choice, std::vector<ArimaCandidate>& round) {
  int parameters = 0;
  for (std::size_t i = 0; i < choice.size(); ++i) {
    parameters += choice[i] = std::clamp(choice[i], least_[i], most_[i]);
  }
  // AICc needs two values more than there are parameters with the variance; a single model needs no
  // criterion.
  const int spare = least_ == most_ ? 0 : 2;
  if (observations_ <= parameters + spare || std::ranges::count(tried_, choice) > 0) {
    return;
  }
  tried_.push_back(choice);

  ArimaCandidate& candidate = round.emplace_back(ArimaCandidate{design_->shape(), {}});
  candidate.shape.regressors = choice.back();
  candidate.unknowns.reserve(parameters);
  const Unknown* known = best_ ? best_->unknowns.data() : nullptr;
  const int known_regressors = best_ ? best_->shape.regressors : 0;
  for (int j = 0; j < choice.back(); ++j) {
    candidate.unknowns.push_back({known_regressors == choice.back() ? known[j].value : design_->starts()[j]});
  }
  for (int part = 0, first = known_regressors; part < kArimaParts; ++part) {
    const int known_order = best_ ? best_->shape.orders[part] : 0;
    candidate.shape.orders[part] = choice[part];
    for (int i = 0; i < choice[part]; ++i) {
      candidate.unknowns.push_back(
          {i < known_order ? known[first + i].value : 0, -kMostReflection, kMostReflection});
    }
    first += known_order;
  }
}

// A model with a root too near the unit circle is kept only while there is no other, unless the orders are
// given.
void ArimaSearch::report(ArimaCandidate fitted) {
  const bool scores_better =
      !best_ || fitted.likelihood.score(criterion_) < best_->likelihood.score(criterion_);
  if (best_is_sound_ && !scores_better) {
    return;
  }
  const bool sound = std::equal(least_.begin(), least_.end() - 1, most_.begin()) || is_sound(fitted);
  if (sound || (scores_better && !best_is_sound_)) {
    best_ = std::move(fitted);
    best_is_sound_ = sound;
    improved_ = true;
  }
}

}  // namespace fleetcast
