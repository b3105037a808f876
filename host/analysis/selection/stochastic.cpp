// The searches that draw subsets at random: the genetic one, and random search with adaptation.

#include <algorithm>
#include <string>
#include <tuple>
#include <unordered_map>

#include "host/analysis/selection/judge.hpp"

namespace fleetcast::selection {
namespace {

using Genes = std::string;  // 1 or 0 for each candidate; a string is quick to hash and compare

struct Trial {
  Genes genes;
  double score = 0;
};

// Scores subsets, each only once, and counts the rounds since the best one.
class Trials {
 public:
  Trials(const Problem& problem, Judge& judge) : problem_(problem), judge_(judge) {}

  std::size_t size() const { return problem_.candidates.size(); }

  // The chance with which each candidate is in a first draw.
  double first_chance() const {
    constexpr double kUsualTerms = 6;
    return std::min({0.5, kUsualTerms / static_cast<double>(size()),
                     0.5 * judge_.most_terms() / static_cast<double>(size())});
  }

  // A given candidate is tried about once in so many draws, and patience must outlast that.
  bool next_round() {
    constexpr int kMostRounds = 400;
    return ++idle_ <= 12 + std::ssize(problem_.candidates) / 2 && ++rounds_ <= kMostRounds;
  }

  // A round's subsets are much alike, so one factor, as wide as all of them together, moves from each to the
  // next.
  void score(std::span<Trial> round) {
    const std::vector<int> all = columns_where([&](std::size_t i) {
      return std::ranges::any_of(round, [i](const Trial& trial) { return trial.genes[i] != 0; });
    });
    Factor factor({problem_.loops, problem_.correlations, all, problem_.target});
    for (Trial& trial : round) {
      const auto [known, is_new] = scores_.try_emplace(trial.genes, std::numeric_limits<double>::infinity());
      if (is_new && std::ranges::count(trial.genes, 1) <= judge_.most_terms()) {
        const std::vector<int> columns = columns_where([&](std::size_t i) { return trial.genes[i] != 0; });
        move_to(factor, columns);
        known->second = judge_.score(factor.unexplained(), static_cast<int>(columns.size()));
        idle_ = judge_.offer(factor) ? 0 : idle_;
      }
      trial.score = known->second;
    }
  }

 private:
  template <class Test>
  std::vector<int> columns_where(Test holds) const {
    std::vector<int> columns;
    for (std::size_t i = 0; i < size(); ++i) {
      if (holds(i)) {
        columns.push_back(problem_.candidates[i]);
      }
    }
    return columns;
  }

  Problem problem_;
  Judge& judge_;
  std::unordered_map<Genes, double> scores_;
  int idle_ = 0;
  int rounds_ = 0;
};

Genes draw(std::span<const double> chances, Random& random) {
  Genes genes(chances.size(), 0);
  for (std::size_t i = 0; i < chances.size(); ++i) {
    genes[i] = random.uniform() < chances[i] ? 1 : 0;
  }
  return genes;
}

std::size_t any_below(std::size_t count, Random& random) {
  return std::min(static_cast<std::size_t>(random.uniform() * static_cast<double>(count)), count - 1);
}

// A mutation flips one gene, and half the time also clears one that is set, so that terms can be exchanged.
Genes child_of(const Genes& mother, const Genes& father, Random& random) {
  Genes genes = mother;
  std::vector<std::size_t> set;
  for (std::size_t i = 0; i < genes.size(); ++i) {
    if (mother[i] != father[i]) {
      genes[i] = random.uniform() < 0.5 ? 1 : 0;
    }
    if (genes[i] != 0) {
      set.push_back(i);
    }
  }
  if (!set.empty() && random.uniform() < 0.5) {
    genes[set[any_below(set.size(), random)]] = 0;
  }
  if (random.uniform() < 0.75) {
    genes[any_below(genes.size(), random)] ^= 1;
  }
  return genes;
}

}  // namespace

// Parents and children compete for the places, and no subset holds two.
void search_by_breeding(const Problem& problem, Judge& judge, Random& random) {
  constexpr std::size_t kPopulation = 24;
  Trials trials(problem, judge);
  const std::vector<double> chances(trials.size(), trials.first_chance());
  std::vector<Trial> population(kPopulation, {Genes(trials.size(), 0)});
  std::generate(population.begin() + 1, population.end(), [&] { return Trial{draw(chances, random)}; });
  trials.score(population);

  do {
    std::ranges::sort(population, {}, [](const Trial& trial) { return std::tie(trial.score, trial.genes); });
    population.erase(std::ranges::unique(population, {}, &Trial::genes).begin(), population.end());
    const std::size_t parents = std::min(population.size(), kPopulation);
    population.resize(parents + kPopulation);

    const auto pick = [&]() -> const Genes& {
      const std::size_t first = any_below(parents, random);
      return population[std::min(first, any_below(parents, random))].genes;
    };
    for (Trial& child : std::span(population).subspan(parents)) {
      const Genes& mother = pick();
      child.genes = child_of(mother, pick(), random);
    }
    trials.score(std::span(population).subspan(parents));
  } while (trials.next_round());
}

// Each round rewards the candidates of its best draw and punishes those of its worst, and all
// drift toward the best draw yet.
void search_at_random(const Problem& problem, Judge& judge, Random& random) {
  constexpr int kDraws = 24;
  constexpr double kReward = 0.1;
  constexpr double kDrift = 0.15;
  Trials trials(problem, judge);
  std::vector<double> chances(trials.size(), trials.first_chance());
  const double least = std::min(0.25, 1 / static_cast<double>(trials.size()));

  Trial leader{Genes(trials.size(), 0)};
  trials.score({&leader, 1});
  std::vector<Trial> round(kDraws);
  do {
    std::ranges::generate(round, [&] { return Trial{draw(chances, random)}; });
    trials.score(round);
    const auto [best, worst] = std::ranges::minmax_element(round, {}, &Trial::score);
    leader = best->score < leader.score ? *best : leader;
    for (std::size_t i = 0; i < chances.size(); ++i) {
      const double verdict = best->genes[i] - worst->genes[i];
      const double drift = leader.genes[i] - chances[i];
      chances[i] = std::clamp(chances[i] + kReward * verdict + kDrift * drift, least, 1 - least);
    }
  } while (trials.next_round());
}

}  // namespace fleetcast::selection
