#include "host/models/vector/forecast.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <tuple>

#include "host/analysis/causality/channel.hpp"
#include "host/analysis/causality/options.hpp"
#include "host/models/vector/memory.hpp"
#include "kernels/columns/columns.hpp"

namespace fleetcast::var {
namespace {

// The shocks that are followed at once, which bounds the memory of a large cohort's intervals.
constexpr std::int64_t kShocksAtOnce = 64;

struct Player {
  const Request* request;
  const Memory* memory;
  Prediction* prediction;
  const Equation* equation = nullptr;
  std::vector<std::size_t> sources = {};  // the player of each of the equation's lags
  std::vector<double> path = {};          // differenced: its recent values, and then its forecasts
  std::int64_t known = 0;                 // of the path
};

std::vector<double> differenced(std::vector<double> values, int differences) {
  for (int done = 0; done < differences; ++done) {
    causality::take_differences(values);
  }
  return values;
}

// The members of a cohort that are present, and have had equally many values since the fit.
class Team {
 public:
  // False if it has that member already, as when a series is asked for twice.
  bool add(const Player& player) {
    const bool is_new = places_.try_emplace(player.memory->member, players_.size()).second;
    if (is_new) {
      players_.push_back(player);
      horizon_ = std::max<std::int64_t>(horizon_, player.request->horizon);
    }
    return is_new;
  }

  void forecast(std::span<const std::size_t> factors, const Setup& setup) {
    for (Player& player : players_) {
      player.path = differenced(player.memory->recent, player.memory->differences);
      player.known = std::ssize(player.path);
    }
    for (Player& player : players_) {
      choose_equation(player);
      start_path(player, factors);
    }
    for (std::int64_t step = 0; step < horizon_; ++step) {
      std::ranges::for_each(players_, [&](Player& player) { add_lags(player, step); });
    }
    std::ranges::for_each(players_, write_mean);
    if (setup.intervals) {
      write_deviations(kernels::columns::loops(setup.context.simd));
    }
  }

 private:
  void choose_equation(Player& player) const {
    const auto is_present = [&](const Lags& lags) {
      const auto place = places_.find(lags.member);
      return place != places_.end() && players_[place->second].known >= std::ssize(lags.weights);
    };
    const bool is_whole = std::ranges::all_of(player.memory->joint.lags, is_present);
    const Equation& equation = *(player.equation = is_whole ? &player.memory->joint : &player.memory->alone);
    for (const Lags& lags : equation.lags) {
      player.sources.push_back(places_.at(lags.member));
    }

    if (player.request->describe) {
      player.prediction->facts = {{"formula", equation.text},
                                  {"order", std::ssize(equation.lags.front().weights)},
                                  {"causes", equation.causes},
                                  {"q_values", is_whole ? player.memory->q_values : std::vector<double>()},
                                  {"dropped.collinear", equation.dropped},
                                  {"deviation", equation.deviation * player.memory->unit},
                                  {"causes_absent", !is_whole}};
    }
  }

  // With the constant and the factors. A factor keeps its last value where a longer horizon of another series
  // asks for more.
  void start_path(Player& player, std::span<const std::size_t> factors) const {
    const Memory& memory = *player.memory;
    player.path.resize(player.known + horizon_, player.equation->constant);
    for (std::size_t f = 0; f < factors.size(); ++f) {
      const std::span<const double> future = player.request->factors[factors[f]];
      std::vector<double> values = memory.factor_tails[f];
      values.resize(memory.differences + horizon_);
      for (std::int64_t step = 0; step < horizon_; ++step) {
        values[memory.differences + step] =
            future[std::min(step, std::ssize(future) - 1)] / memory.factor_units[f];
      }
      values = differenced(std::move(values), memory.differences);
      for (std::int64_t step = 0; step < horizon_ && player.equation->factors[f] != 0; ++step) {
        player.path[player.known + step] += player.equation->factors[f] * values[step];
      }
    }
  }

  void add_lags(Player& player, std::int64_t step) const {
    double& value = player.path[player.known + step];
    for (std::size_t s = 0; s < player.sources.size(); ++s) {
      const Player& source = players_[player.sources[s]];
      const std::vector<double>& weights = player.equation->lags[s].weights;
      value = std::inner_product(weights.begin(), weights.end(), source.path.rend() - (source.known + step),
                                 value);
    }
  }

  static void write_mean(const Player& player) {
    const Memory& memory = *player.memory;
    std::vector<double>& mean = player.prediction->mean;
    mean.assign(player.path.begin() + player.known,
                player.path.begin() + player.known + player.request->horizon);
    for (int left = memory.differences - 1; left >= 0; --left) {
      std::inclusive_scan(mean.begin(), mean.end(), mean.begin(), std::plus{},
                          differenced(memory.recent, left).back());
    }
    std::ranges::for_each(mean, [&](double& value) { value *= memory.unit; });
  }

  // A forecast's variance is the sum of the squared responses to uncorrelated shocks, over the steps up to it
  // (Lütkepohl 2005, section 2.2.2).
  void write_deviations(const kernels::columns::Loops& loops) {
    std::int64_t shocks = 0;
    for (const Player& player : players_) {
      shocks = std::max(shocks, std::ssize(player.memory->shocks));
      player.prediction->deviation.assign(player.request->horizon, 0);
    }
    for (std::int64_t first = 0; first < shocks; first += kShocksAtOnce) {
      add_squared_responses(first, std::min(kShocksAtOnce, shocks - first), loops);
    }
    for (const Player& player : players_) {
      double variance = 0;
      for (double& deviation : player.prediction->deviation) {
        variance += deviation;
        deviation = std::sqrt(variance) * player.memory->unit;
      }
    }
  }

  void add_squared_responses(std::int64_t first, std::int64_t count, const kernels::columns::Loops& loops) {
    using kernels::columns::Function;
    std::int64_t depth = 1;
    for (const Player& player : players_) {
      depth = std::max(depth, std::min(player.known + 1, horizon_));
    }

    // [player][step, round a ring][shock], of the differenced series; and [player][sum][shock], which undo
    // that.
    std::vector<double> responses(players_.size() * depth * count);
    std::vector<double> sums(players_.size() * causality::kMostDifferences * count);
    const auto response = [&](std::size_t place, std::int64_t step) {
      return &responses[(place * depth + step % depth) * count];
    };

    for (std::int64_t step = 0; step < horizon_; ++step) {
      for (std::size_t place = 0; place < players_.size(); ++place) {
        const Player& player = players_[place];
        double* own = response(place, step);
        for (std::int64_t shock = first; shock < first + count; ++shock) {
          const bool strikes = step == 0 && shock < std::ssize(player.memory->shocks);
          own[shock - first] = strikes ? player.equation->deviation * player.memory->shocks[shock] : 0;
        }
        for (std::size_t s = 0; s < player.sources.size(); ++s) {
          const std::vector<double>& weights = player.equation->lags[s].weights;
          for (std::int64_t lag = 1; lag <= std::min(std::ssize(weights), step); ++lag) {
            loops.apply({Function::add, weights[lag - 1]}, own, response(player.sources[s], step - lag),
                        count, own);
          }
        }

        for (int done = 0; done < player.memory->differences; ++done) {
          double* sum = &sums[(place * causality::kMostDifferences + done) * count];
          loops.apply({Function::add}, sum, own, count, sum);
          own = sum;
        }
        if (step < player.request->horizon) {
          player.prediction->deviation[step] += std::inner_product(own, own + count, own, 0.0);
        }
      }
    }
  }

  std::vector<Player> players_;
  std::map<std::int64_t, std::size_t> places_;  // of the members among the players
  std::int64_t horizon_ = 0;
};

}  // namespace

std::vector<Prediction> forecast(std::span<const Request> batch, std::span<const std::size_t> factors,
                                 const Setup& setup) {
  std::vector<Prediction> predictions(batch.size());
  std::map<std::tuple<std::int64_t, std::int64_t, int>, Team> teams;
  for (std::size_t i = 0; i < batch.size(); ++i) {
    const auto& memory = static_cast<const Memory&>(*batch[i].state);
    int copy = 0;
    while (!teams[{memory.cohort, memory.added, copy}].add({&batch[i], &memory, &predictions[i]})) {
      ++copy;
    }
  }
  for (auto& [key, team] : teams) {
    team.forecast(factors, setup);
  }
  return predictions;
}

}  // namespace fleetcast::var
