// The searches that draw subsets at random: the genetic one, and random search with adaptation.

#include <algorithm>
#include <tuple>
#include <unordered_map>

#include "host/analysis/selection/judge.hpp"

namespace fleetcast::selection {
namespace {

using Genes = std::vector<bool>;  // by candidate

struct Trial {
  Genes genes;
  double score = 0;
};

// Scores subsets, each only once, and counts the rounds since the best one.
class Trials {
 public:
  Trials(const Problem& problem, Factor& factor, Judge& judge)
      : candidates_(problem.candidates), factor_(factor), judge_(judge) {}

  std::size_t size() const { return candidates_.size(); }

  // The chance with which each candidate is in a first draw.
  double first_chance() const {
    constexpr double kUsualTerms = 6;
    return std::min({0.5, kUsualTerms / static_cast<double>(size()),
                     0.5 * judge_.most_terms() / static_cast<double>(size())});
  }

  // A given candidate is tried about once in so many draws, and patience must outlast that.
  bool next_round() {
    constexpr int kMostRounds = 2000;
    return ++idle_ <= 12 + std::ssize(candidates_) / 2 && ++rounds_ <= kMostRounds;
  }

  Trial of(Genes genes) {
    const auto [known, is_new] = scores_.try_emplace(genes, std::numeric_limits<double>::infinity());
    std::vector<int> columns;
    for (std::size_t i = 0; is_new && i < size(); ++i) {
      if (genes[i]) {
        columns.push_back(candidates_[i]);
      }
    }
    if (is_new && std::ssize(columns) <= judge_.most_terms()) {
      move_to(factor_, columns);
      known->second = judge_.score(factor_.unexplained(), static_cast<int>(columns.size()));
      idle_ = judge_.offer(factor_) ? 0 : idle_;
    }
    return {std::move(genes), known->second};
  }

 private:
  std::span<const int> candidates_;
  Factor& factor_;
  Judge& judge_;
  std::unordered_map<Genes, double> scores_;
  int idle_ = 0;
  int rounds_ = 0;
};

Genes draw(std::span<const double> chances, Random& random) {
  Genes genes(chances.size());
  for (std::size_t i = 0; i < chances.size(); ++i) {
    genes[i] = random.uniform() < chances[i];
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
      genes[i] = random.uniform() < 0.5;
    }
    if (genes[i]) {
      set.push_back(i);
    }
  }
  if (!set.empty() && random.uniform() < 0.5) {
    genes[set[any_below(set.size(), random)]] = false;
  }
  if (random.uniform() < 0.75) {
    genes[any_below(genes.size(), random)].flip();
  }
  return genes;
}

}  // namespace

// Parents and children compete for the places, and no subset holds two.
void search_by_breeding(const Problem& problem, Factor& factor, Judge& judge, Random& random) {
  constexpr std::size_t kPopulation = 24;
  Trials trials(problem, factor, judge);
  const std::vector<double> chances(trials.size(), trials.first_chance());
  std::vector<Trial> population = {trials.of(Genes(trials.size()))};
  while (population.size() < kPopulation) {
    population.push_back(trials.of(draw(chances, random)));
  }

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
      child = trials.of(child_of(mother, pick(), random));
    }
  } while (trials.next_round());
}

// Each round rewards the candidates of its best draw and punishes those of its worst (Lbov 1965), and all
// drift toward the best draw yet.
void search_at_random(const Problem& problem, Factor& factor, Judge& judge, Random& random) {
  constexpr int kDraws = 24;
  constexpr double kReward = 0.1;
  constexpr double kDrift = 0.15;
  Trials trials(problem, factor, judge);
  std::vector<double> chances(trials.size(), trials.first_chance());
  const double least = std::min(0.25, 1 / static_cast<double>(trials.size()));

  Trial leader = trials.of(Genes(trials.size()));
  std::vector<Trial> round(kDraws);
  do {
    std::ranges::generate(round, [&] { return trials.of(draw(chances, random)); });
    const auto [best, worst] = std::ranges::minmax_element(round, {}, &Trial::score);
    leader = best->score < leader.score ? *best : leader;
    for (std::size_t i = 0; i < chances.size(); ++i) {
      const double verdict = (best->genes[i] ? 1 : 0) - (worst->genes[i] ? 1 : 0);
      const double drift = (leader.genes[i] ? 1 : 0) - chances[i];
      chances[i] = std::clamp(chances[i] + kReward * verdict + kDrift * drift, least, 1 - least);
    }
  } while (trials.next_round());
}

}  // namespace fleetcast::selection
