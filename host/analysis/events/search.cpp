#include "host/analysis/events/search.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <utility>

namespace fleetcast::events {
namespace {

using Words = std::vector<Word>;  // ascending

// In AUC. A word that earns less only makes the classifier harder to read.
constexpr double kChargeForWord = 0.003;

constexpr double kChanceOfCrossing = 0.5;
constexpr double kChanceOfMutation = 0.7;

// Generations without a better set, after which the search ends.
constexpr int kPatience = 8;

// A child that has been seen is mutated again, so many times at most.
constexpr int kMostTries = 8;

struct Member {
  Words words;
  double fitness = 0;
};

class Evolution {
 public:
  Evolution(const Sample& sample, const Search& options, Random random)
      : sample_(sample),
        options_(options),
        random_(random),
        ranking_(end_of_words(options.letters) - kFirstWord) {
    std::iota(ranking_.begin(), ranking_.end(), kFirstWord);
    std::vector<double> promise(end_of_words(options.letters));
    tbb::parallel_for(kFirstWord, end_of_words(options.letters),
                      [&](Word word) { promise[word] = sample.promise_of(word); });
    std::ranges::stable_sort(ranking_, std::greater{}, [&](Word word) { return promise[word]; });
  }

  Words run() {
    // Half start as the most promising words alone, and half as random sets.
    std::vector<Member> children;
    for (std::size_t i = 0; std::cmp_less(i, options_.population); ++i) {
      Words words = {ranking_[i / 2 % ranking_.size()]};
      if (i % 2 == 1) {
        words.resize(options_.words);
        std::ranges::generate(words, [&] { return any_word(); });
      }
      add_if_new(words, children);
    }
    select(std::move(children));

    for (int generation = 0, stalled = 0; generation < options_.generations && stalled < kPatience;
         ++generation) {
      const double best = population_.front().fitness;
      select(breed());
      stalled = population_.front().fitness > best ? 0 : stalled + 1;
    }
    return population_.front().words;
  }

 private:
  std::size_t below(std::size_t count) {
    return std::min(static_cast<std::size_t>(random_.uniform(0, static_cast<double>(count))), count - 1);
  }

  // The chance of a word falls as the inverse of its rank.
  Word any_word() {
    const double rank = std::pow(static_cast<double>(ranking_.size() + 1), random_.uniform());
    return ranking_[std::min(static_cast<std::size_t>(rank), ranking_.size()) - 1];
  }

  // The better of two.
  const Words& any_parent() {
    const std::size_t first = below(population_.size());
    return population_[std::min(first, below(population_.size()))].words;
  }

  Words crossed(const Words& mother, const Words& father) {
    Words pool;
    std::ranges::set_union(mother, father, std::back_inserter(pool));
    const std::size_t size = 1 + below(options_.words);
    while (pool.size() > size) {
      pool.erase(pool.begin() + below(pool.size()));
    }
    return pool;
  }

  // With a letter more or fewer at one end.
  Word respelt(Word word) {
    const int letters = letters_in(word);
    const Word lead = Word{1} << letters;
    const auto letter = static_cast<Word>(below(2));
    const bool at_end = below(2) == 0;
    if (letters < options_.letters && below(2) == 0) {
      return at_end ? word << 1 | letter : (2 | letter) << letters | (word - lead);
    }
    return letters == 1 ? word ^ 1 : at_end ? word >> 1 : lead / 2 | (word & (lead / 2 - 1));
  }

  void mutate(Words& words) {
    const std::size_t place = below(words.size());
    const std::size_t kind = below(4);
    if (kind == 0 && std::ssize(words) < options_.words) {
      words.push_back(any_word());
    } else if (kind == 1 && words.size() > 1) {
      words.erase(words.begin() + place);
    } else {
      words[place] = kind == 2 ? respelt(words[place]) : any_word();
    }
  }

  bool add_if_new(Words& words, std::vector<Member>& children) {
    std::ranges::sort(words);
    words.erase(std::ranges::unique(words).begin(), words.end());
    const bool is_new = seen_.insert(words).second;
    if (is_new) {
      children.push_back({words});
    }
    return is_new;
  }

  std::vector<Member> breed() {
    std::vector<Member> children;
    for (int child = 0; child < options_.population; ++child) {
      Words words = any_parent();
      if (random_.uniform() < kChanceOfCrossing) {
        words = crossed(words, any_parent());
      }
      if (random_.uniform() < kChanceOfMutation) {
        mutate(words);
      }
      for (int tries = 0; tries < kMostTries && !add_if_new(words, children); ++tries) {
        mutate(words);
      }
    }
    return children;
  }

  // The best of the parents and the children live on.
  void select(std::vector<Member> children) {
    tbb::parallel_for(std::size_t{0}, children.size(), [&](std::size_t i) {
      const Words& words = children[i].words;
      children[i].fitness =
          sample_.cross_validated_auc(words) - kChargeForWord * static_cast<double>(words.size());
    });
    std::ranges::move(children, std::back_inserter(population_));
    std::ranges::stable_sort(population_, std::greater{}, &Member::fitness);
    population_.resize(std::min<std::size_t>(population_.size(), options_.population));
  }

  const Sample& sample_;
  Search options_;
  Random random_;
  std::vector<Word> ranking_;       // the most promising first
  std::vector<Member> population_;  // the fittest first
  std::set<Words> seen_;
};

}  // namespace

std::vector<Word> search_words(const Sample& sample, const Search& options, Random random) {
  return Evolution(sample, options, random).run();
}

}  // namespace fleetcast::events
