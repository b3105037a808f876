#include "host/analysis/events/training.hpp"

#include <algorithm>
#include <array>
#include <string>
#include <unordered_map>

#include "host/analysis/events/search.hpp"

namespace fleetcast::events {
namespace {

// The search sees at most so many of each class, which fixes an AUC to about 0.01. The regression sees all.
constexpr int kMostSearched = 2000;

std::vector<Example> shuffled(std::span<const Example> examples, Random& random) {
  std::vector<Example> deck(examples.begin(), examples.end());
  for (std::size_t left = deck.size(); left > 1; --left) {
    const auto pick = static_cast<std::size_t>(random.uniform(0, static_cast<double>(left)));
    std::swap(deck[left - 1], deck[std::min(pick, left - 1)]);
  }
  return deck;
}

Classifier search_and_fit(const Occurrences& occurrences, std::span<const Example> examples,
                          const Search& options, Random random) {
  std::vector<Example> searched;
  std::array<int, 2> counts{};
  for (const Example& example : shuffled(examples, random)) {
    if (counts[example.is_event ? 1 : 0]++ < kMostSearched) {
      searched.push_back(example);
    }
  }
  const int folds = std::min({options.folds, counts[0], counts[1]});
  const std::vector<Word> words = search_words(Sample(occurrences, searched, folds), options, random);
  return Sample(occurrences, examples, 1).fit(words);
}

}  // namespace

Trained train(const Occurrences& occurrences, std::span<const Example> examples, const Search& options,
              std::uint64_t seed, const std::function<void()>& on_search) {
  Random random(seed, "folds");
  const Sample all(occurrences, shuffled(examples, random), options.folds);
  std::unordered_map<std::size_t, double> held_out;
  for (int fold = 0; fold < options.folds; ++fold) {
    const Classifier classifier =
        search_and_fit(occurrences, all.outside(fold), options, Random(seed, std::to_string(fold)));
    for (const Example& example : all.inside(fold)) {
      held_out[example.series] =
          classifier.probability([&](Word word) { return occurrences.changes(word)[example.series]; });
    }
    on_search();
  }

  Trained trained{search_and_fit(occurrences, examples, options, Random(seed, "all")),
                  std::vector<double>(examples.size())};
  std::ranges::transform(examples, trained.held_out.begin(),
                         [&](const Example& example) { return held_out.at(example.series); });
  on_search();
  return trained;
}

}  // namespace fleetcast::events
