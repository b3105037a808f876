// The classifier of events: its features, its regression, its search, its honesty and its file.

#include <gmock/gmock.h>
#include <tbb/global_control.h>
#include <tbb/task_arena.h>

#include <cmath>
#include <numeric>

#include "fleetcast/error.hpp"
#include "host/analysis/direction/probabilities.hpp"
#include "host/analysis/events/logistic.hpp"
#include "host/analysis/events/training.hpp"
#include "tests/support/linked_series.hpp"

namespace fleetcast::events {
namespace {

using ::testing::DoubleNear;
using testing::Noise;
using ::testing::Pointwise;
using Values = std::vector<double>;

std::string text_of(const Values& values) {
  std::string text;
  for (std::size_t t = 1; t < values.size(); ++t) {
    text += std::isnan(values[t] - values[t - 1]) ? '-' : values[t] > values[t - 1] ? 'U' : 'D';
  }
  return text;
}

// Random walks, each labelled by a rule.
struct Walks {
  template <class Rule>
  Walks(int count, int letters, std::int64_t seed, double unit, Rule is_event)
      : search{.letters = letters}, occurrences(count, letters), examples(count), labels(count) {
    Noise noise(seed);
    for (std::size_t i = 0; i < examples.size(); ++i) {
      Values values(40);
      std::ranges::generate(values, [&, level = 0.0]() mutable { return unit * (level += noise()); });
      occurrences.set(i, values);
      examples[i] = {i, is_event(values, noise)};
      labels[i] = examples[i].is_event ? 1 : 0;
    }
  }

  Trained train() const {
    return events::train(occurrences, examples, search, 0, [] {});
  }

  double auc_of(const Trained& trained) const {
    return direction::area_under_curve(trained.held_out, labels);
  }

  Search search;
  Occurrences occurrences;
  std::vector<Example> examples;
  std::vector<std::uint8_t> labels;
};

bool has(const Values& values, std::string_view word) {
  return text_of(values).find(word) != std::string::npos;
}

std::vector<std::string> words_of(const Classifier& classifier) {
  std::vector<std::string> words(classifier.terms.size());
  std::ranges::transform(classifier.terms, words.begin(),
                         [](const Term& term) { return spelling_of(term.word); });
  return words;
}

TEST(Events, FeaturesAreThoseOfASearchThroughTheText) {
  Values values(90);
  std::ranges::generate(values,
                        [noise = Noise()]() mutable { return std::round(2 * noise()); });  // with ties
  values[20] = values[85] = std::nan("");
  const std::string text = text_of(values);

  const Values changes = last_changes(values, 7);
  for (Word word = kFirstWord; word < end_of_words(7); ++word) {
    const std::string spelling = spelling_of(word);
    const std::size_t at = text.rfind(spelling);
    EXPECT_EQ(word_spelt(spelling), word);
    EXPECT_THAT(changes[word],
                ::testing::NanSensitiveDoubleEq(
                    at == std::string::npos ? std::nan("") : values[at + spelling.size()] - values[at]));
  }
}

// scikit-learn 1.9.1: LogisticRegression(C=1, solver="newton-cholesky", tol=1e-14) on the same numbers.
TEST(Events, TheRegressionIsScikitLearns) {
  Noise noise;
  Values features(120);
  std::ranges::generate(features, std::ref(noise));
  std::vector<std::uint8_t> labels(60);
  for (std::size_t i = 0; i < labels.size(); ++i) {
    labels[i] = features[i] - 0.5 * features[60 + i] + noise() > 0.3 ? 1 : 0;
  }

  Logistic regression(features, labels);
  regression.fit(10, 30, 1e-3);
  regression.fit(0, 0, 1e-16);
  EXPECT_THAT(regression.coefficients(),
              Pointwise(DoubleNear(1e-8), {-0.4379283253213, 1.243427171098, -0.513461067323}));
}

TEST(Events, APlantedWordIsFound) {
  const Walks walks(200, 8, 1, 1, [](const Values& values, Noise&) { return has(values, "UUDUDD"); });
  const Trained trained = walks.train();
  EXPECT_THAT(words_of(trained.classifier), ::testing::ElementsAre("UUDUDD"));
  EXPECT_GT(walks.auc_of(trained), 0.99);
}

TEST(Events, TwoWordsThatAreBothNeededAreFound) {
  const Walks walks(200, 5, 2, 1, [](const Values& values, Noise&) {
    return has(values, "UUUDU") && !has(values, "DDDDD");
  });
  const Trained trained = walks.train();
  EXPECT_THAT(words_of(trained.classifier), ::testing::IsSupersetOf({"UUUDU", "DDDDD"}));
  EXPECT_GT(walks.auc_of(trained), 0.95);
}

TEST(Events, TheSizeOfALastChangeIsFound) {
  const Walks walks(150, 4, 3, 1, [](const Values& values, Noise&) {
    const std::size_t at = text_of(values).rfind("UDU");
    return at != std::string::npos && values[at + 3] - values[at] > 1;
  });
  const Trained trained = walks.train();
  EXPECT_THAT(words_of(trained.classifier), ::testing::Contains("UDU"));
  EXPECT_GT(walks.auc_of(trained), 0.95);
}

// The words chosen on all series would score about 0.7 here. The mean of six has a deviation of 0.03.
TEST(Events, RandomLabelsScoreAHalf) {
  double honest = 0;
  double flattered = 0;
  for (int seed = 1; seed <= 6; ++seed) {
    Walks walks(100, 6, seed, 1, [](const Values&, Noise& noise) { return noise() > 0; });
    walks.search.generations = 4;
    const Trained trained = walks.train();
    std::vector<Word> words(trained.classifier.terms.size());
    std::ranges::transform(trained.classifier.terms, words.begin(), &Term::word);
    honest += walks.auc_of(trained) / 6;
    flattered += Sample(walks.occurrences, walks.examples, 5).cross_validated_auc(words) / 6;
  }
  EXPECT_NEAR(honest, 0.5, 0.06);
  EXPECT_GT(flattered, 0.62);
}

TEST(Events, NeitherUnitsNorThreadsMatter) {
  const auto rule = [](const Values& values, Noise& noise) { return has(values, "UUUU") != (noise() > 1); };
  const Values expected =
      tbb::task_arena(1).execute([&] { return Walks(60, 4, 1, 1, rule).train().held_out; });
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, 4);
  for (const double unit : {0x1p-600, 0x1p900}) {
    EXPECT_EQ(tbb::task_arena(4).execute([&] { return Walks(60, 4, 1, unit, rule).train().held_out; }),
              expected);
  }
}

TEST(Events, AFileReadsBackAndAnyDamageIsNoticed) {
  const Classifier classifier{"fault", -1, {{*word_spelt("UD"), 2, 0.5}, {*word_spelt("DDD"), 7, 0}}};
  const std::string bytes = encode(classifier);
  const Classifier read = decode(bytes, "m");
  EXPECT_EQ(read.positive, "fault");
  EXPECT_EQ(read.formula(), "-1 + 2 occurs(UD) + 0.5 change(UD) + 7 occurs(DDD)");
  EXPECT_DOUBLE_EQ(read.probability_of(Values{1, 6, 5}), 1 / (1 + std::exp(-3.0)));

  for (std::size_t at = 0; at < bytes.size(); ++at) {
    std::string flipped = bytes;
    flipped[at] ^= 1;
    EXPECT_THROW(decode(flipped, "m"), InputError);
    EXPECT_THROW(decode(bytes.substr(0, at), "m"), InputError);
  }
  EXPECT_THROW(decode(encode({"", 0, {{end_of_words(kMostLetters)}}}), "m"), InputError);
  EXPECT_THROW(decode(encode({"", std::nan(""), {}}), "m"), InputError);
  EXPECT_THROW(decode(encode({"", 0, std::vector<Term>(kMostWords + 1)}), "m"), InputError);
}

}  // namespace
}  // namespace fleetcast::events
