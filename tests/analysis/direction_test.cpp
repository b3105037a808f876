#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "host/analysis/direction/classifier.hpp"
#include "host/analysis/direction/probabilities.hpp"
#include "host/analysis/direction/table.hpp"
#include "host/core/random.hpp"
#include "host/engine/filled.hpp"
#include "host/models/learnt/support_vectors.hpp"
#include "tests/support/back_ends.hpp"

namespace fleetcast::direction {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::FloatEq;
using ::testing::HasSubstr;
using ::testing::Pointwise;

std::vector<std::string> with_svm_if_built(std::vector<std::string> learners) {
  if (!learnt::libsvm_version().empty()) {
    learners.insert(learners.end(),
                    {"svm", "machines=adaboost(svm,count=2)", "mixed=vote(bag(svm,count=2),tree)"});
  }
  return learners;
}

const std::vector<std::string> kLearners = with_svm_if_built(
    {"mlp(hidden=[16,8],epochs=12,rate=0.01)", "rbf(units=8,epochs=5)", "perceptron(epochs=5)",
     "vote(rbf(units=8,epochs=2),perceptron(epochs=3))", "bag(perceptron(epochs=3),count=3)",
     "adaboost(perceptron(epochs=3),count=3)", "tree", "forest(trees=8)", "trees=bag(tree,count=3)",
     "stumps=adaboost(tree(depth=1),count=5)"});

std::vector<double> noisy_sine(int length, double noise = 0.1) {
  Random random(1, "sine");
  std::vector<double> values(length);
  for (int t = 0; t < length; ++t) {
    values[t] = std::sin(2 * std::numbers::pi * t / 17.3) + noise * random.normal();
  }
  return values;
}

std::vector<double> random_walk(int length, std::uint64_t seed) {
  Random random(seed, "walk");
  std::vector<double> values(length);
  for (int t = 1; t < length; ++t) {
    values[t] = values[t - 1] + random.normal();
  }
  return values;
}

History history_of(std::span<const double> values) {
  return {"a", {}, values, {}, {}};
}

kernels::Context on_cpu() {
  return {kernels::choose_simd_level(), {}};
}

Classified classify(const History& history, int horizon, const std::vector<std::string>& learners = kLearners,
                    const kernels::Context& context = on_cpu()) {
  Options options{.window = 12};
  std::ranges::transform(learners, std::back_inserter(options.learners), parse_spec);
  return Classifier(options, horizon, 0).classify(context, {&history, 1}).front();
}

template <class Value>
Value fact_of(const Account& account, const std::string& name) {
  const auto found = std::ranges::find(account.facts, name, &Fact::name);
  return std::get<Value>(account.facts.at(found - account.facts.begin()).value);
}

// All of them training examples.
Examples examples_from(std::int32_t width, std::vector<float> inputs, std::vector<std::uint8_t> higher) {
  inputs.resize(inputs.size() + width);
  const auto count = static_cast<std::int32_t>(higher.size());
  return {.width = width,
          .inputs = std::move(inputs),
          .higher = std::move(higher),
          .times = {},
          .training = count};
}

Answers learn(const Learner& learner, const Examples& examples) {
  const kernels::Context context = on_cpu();
  NetworkQueue queue(context);
  return learner.begin({Task::of(examples, 7)}, queue)().front();
}

double training_accuracy(const Answers& answers, const Examples& examples) {
  double right = 0;
  for (std::int32_t row = 0; row < examples.training; ++row) {
    right += (answers.probabilities[row] > 0.5) == (examples.higher[row] != 0) ? 1 : 0;
  }
  return right / examples.training;
}

// Gives the answers that it is told to, round by round, and keeps the tasks.
class Scripted : public Learner {
 public:
  Scripted(std::vector<std::vector<double>> script, std::vector<Task>& seen)
      : script_(std::move(script)), seen_(seen) {}

  Finish begin(std::vector<Task> tasks, NetworkQueue& /*queue*/) const override {
    std::vector<Answers> answers;
    answers.reserve(tasks.size());
    for (const Task& task : tasks) {
      answers.push_back({script_.at(seen_.size())});
      seen_.push_back(task);
    }
    return [answers] { return answers; };
  }

  std::uint64_t bytes(std::int32_t /*width*/, std::int64_t /*rows*/) const override { return 0; }

 private:
  std::vector<std::vector<double>> script_;
  std::vector<Task>& seen_;
};

std::unique_ptr<Learner> over_script(const LearnerDeclaration& ensemble, const std::string& spec,
                                     std::vector<std::vector<double>> script, std::vector<Task>& seen) {
  Members members;
  members.push_back(std::make_unique<Scripted>(std::move(script), seen));
  return ensemble.make(Arguments(ensemble.declared, parse_spec(spec)), std::move(members));
}

TEST(AreaUnderCurve, EqualsACountOverAllPairs) {
  Random random(3, "auc");
  for (const double levels : {1.0, 2.0, 7.0, 1e9}) {
    std::vector<double> scores(101);
    std::vector<std::uint8_t> higher(101);
    for (std::size_t i = 0; i < scores.size(); ++i) {
      const double draw = random.uniform();
      scores[i] = std::floor(draw * levels) / levels;
      higher[i] = random.uniform() < draw ? 1 : 0;
    }

    double won = 0;
    double pairs = 0;
    for (std::size_t up = 0; up < scores.size(); ++up) {
      for (std::size_t down = 0; down < scores.size(); ++down) {
        if (higher[up] > higher[down]) {
          won += scores[up] > scores[down] ? 1 : scores[up] == scores[down] ? 0.5 : 0;
          ++pairs;
        }
      }
    }
    EXPECT_DOUBLE_EQ(area_under_curve(scores, higher), won / pairs) << levels;
  }
  EXPECT_TRUE(std::isnan(area_under_curve(std::vector{0.1, 0.9}, std::vector<std::uint8_t>{1, 1})));
}

TEST(Calibration, FindsTheShareOfRightAnswersAndNeverTurnsThemRound) {
  const Examples examples = examples_from(1, std::vector<float>(8), {1, 1, 1, 0, 0, 0, 0, 1});
  std::vector<double> scores = {5, 5, 5, 5, -5, -5, -5, -5, 5};
  calibrate(examples, scores);
  EXPECT_NEAR(scores.back(), 0.75 * 0.9 + 0.25 * 0.1, 1e-3);

  scores = {-5, -5, -5, -5, 5, 5, 5, 5, 5};
  calibrate(examples, scores);
  EXPECT_GT(scores.back(), 0.5);
  EXPECT_LT(scores.back(), 0.501);
}

TEST(Threshold, GoesWhereTheLeastImportanceIsWrong) {
  const Examples examples = examples_from(1, std::vector<float>(4), {0, 1, 0, 1});
  Task task = Task::of(examples, 0);
  task.importance = {1, 2, 1, 1};
  std::vector<double> scores = {1, 2, 3, 4, 0};
  move_threshold(task, scores);
  EXPECT_EQ(scores.back(), -1.5);

  task.importance = {1, 1, 2, 1};
  move_threshold(task, scores);
  EXPECT_EQ(scores.back(), -3.5);
}

TEST(DirectionExamples, PartsAreAHorizonApartAndATieIsNotHigher) {
  std::vector<double> values = random_walk(124, 1);
  values[25] = values[20];
  const Examples examples = examples_of(history_of(values), 5, {.window = 10});

  // Questions at 9 to 118, less two gaps of 5.
  EXPECT_THAT((std::array{examples.training, examples.validation, examples.test}), ElementsAre(60, 20, 20));
  const std::vector<std::int64_t>& times = examples.times;
  EXPECT_THAT((std::array{times[0], times[59], times[60], times[79], times[80], times[99], times[100]}),
              ElementsAre(9, 68, 74, 93, 99, 118, 123));
  for (int row = 0; row < 100; ++row) {
    EXPECT_EQ(examples.higher[row] != 0, values[times[row] + 5] > values[times[row]]);
  }
  EXPECT_EQ(examples.higher[20 - 9], 0);
}

TEST(DirectionExamples, AWindowIsStandardisedByItself) {
  std::vector<double> values(100, 1e9);
  values[0] += 1;
  values[1] += 7;
  const std::vector<double> factor = random_walk(100, 1);
  History history = history_of(values);
  history.factors = {factor};
  const Examples examples = examples_of(history, 1, {.window = 2});

  const float turn = factor[1] > factor[0] ? 1 : -1;
  EXPECT_THAT(examples.row(0), ElementsAre(FloatEq(-1), FloatEq(1), FloatEq(-turn), FloatEq(turn)));
  EXPECT_THAT(examples.row(2).first(2), ElementsAre(0, 0));
}

TEST(DirectionExamples, AGapIsNeitherEndOfAQuestionAndTellsNothingEarly) {
  Series series;
  series.values = random_walk(120, 2);
  series.values[40] = series.values[41] = std::nan("");
  const auto examples_now = [&] {
    return examples_of(Filled(Stretch::of(series)).history(), 3, {.window = 8});
  };
  const Examples before = examples_now();
  for (const std::int64_t time : {37, 38, 40, 41}) {
    EXPECT_EQ(std::ranges::count(before.times, time), 0) << time;
  }
  EXPECT_EQ(std::ranges::count(before.times, 39), 1);

  series.values[42] += 100;
  const Examples after = examples_now();
  for (int row = 0; before.times[row] < 42; ++row) {
    EXPECT_TRUE(std::ranges::equal(before.row(row), after.row(row))) << row;
  }
}

TEST(Direction, EveryLearnerLearnsASine) {
  const Classified sine = classify(history_of(noisy_sine(400)), 4);
  EXPECT_LT(sine.majority_right, 0.6 * sine.examples.test);
  for (std::size_t learner = 0; learner < kLearners.size(); ++learner) {
    EXPECT_GT(sine.results[learner].right, 0.88 * sine.examples.test) << kLearners[learner];
    EXPECT_GT(sine.results[learner].auc, 0.93) << kLearners[learner];
  }
}

// About 1,100 examples, of which neighbours overlap: the standard error is near 0.02.
TEST(Direction, RandomWalksAreRightHalfOfTheTime) {
  std::vector<double> right(kLearners.size());
  double count = 0;
  for (int seed = 0; seed < 24; ++seed) {
    const Classified walk = classify(history_of(random_walk(250, seed)), 3);
    count += walk.examples.test;
    for (std::size_t learner = 0; learner < kLearners.size(); ++learner) {
      right[learner] += walk.results[learner].right;
    }
  }
  for (std::size_t learner = 0; learner < kLearners.size(); ++learner) {
    EXPECT_NEAR(right[learner] / count, 0.5, 0.06) << kLearners[learner];
  }
}

TEST(Direction, LaterValuesChangeNoEarlierAnswer) {
  const std::vector<double> values = noisy_sine(250, 0.5);
  const std::vector<double> factor = random_walk(250, 5);
  History history = history_of(values);
  history.factors = {factor};
  const Classified before = classify(history, 4);

  for (const int kept : {before.examples.known(), before.examples.known() + 20}) {
    std::vector<double> other_values = values;
    std::vector<double> other_factor = factor;
    for (std::size_t t = before.examples.times[kept]; t < values.size(); ++t) {
      other_values[t] = 1e6 - 50 * values[t];
      other_factor[t] = -3 * factor[t];
    }
    History changed = history_of(other_values);
    changed.factors = {other_factor};
    const Classified after = classify(changed, 4);

    for (std::size_t learner = 0; learner < kLearners.size(); ++learner) {
      const std::span<const double> old = before.results[learner].answers.probabilities;
      const std::span<const double> now = after.results[learner].answers.probabilities;
      EXPECT_TRUE(std::ranges::equal(old.first(kept), now.first(kept))) << kLearners[learner];
      EXPECT_FALSE(std::ranges::equal(old, now)) << kLearners[learner];
    }
  }
}

TEST(Direction, UnitsDoNotMatter) {
  const std::vector<double> values = noisy_sine(150);
  const Classified expected = classify(history_of(values), 2);
  for (const double unit : {0x1p-900, 0x1p-20, 0x1p30, 0x1p1022}) {
    std::vector<double> scaled = values;
    std::ranges::transform(values, scaled.begin(), [&](double value) { return value * unit; });
    const Classified found = classify(history_of(scaled), 2);
    for (std::size_t learner = 0; learner < kLearners.size(); ++learner) {
      EXPECT_EQ(found.results[learner].answers.probabilities,
                expected.results[learner].answers.probabilities);
    }
  }
}

TEST(Direction, TheMajorityStandsIn) {
  const Result brief = classify(history_of(std::vector{1.0, 2.0, 3.0, 3.0}), 1).results[0];
  EXPECT_THAT(brief.answers.failure, HasSubstr("too short"));
  EXPECT_DOUBLE_EQ(brief.answers.probabilities.back(), 3.0 / 5);

  const Classified flat = classify(history_of(std::vector(100, 4.0)), 1);
  EXPECT_THAT(flat.results[0].answers.failure, HasSubstr("never higher"));
  EXPECT_EQ(flat.results[0].right, flat.examples.test);

  const std::string wild = "mlp(hidden=8,batch_norm=false,rate=1e6,output=linear)";
  const Classified sine =
      classify(history_of(noisy_sine(150)), 2, {wild, "bag(" + wild + ",count=2)", "adaboost(" + wild + ")"});
  for (const Result& result : sine.results) {
    EXPECT_THAT(result.answers.failure, HasSubstr("diverged"));
    EXPECT_EQ(result.right, sine.majority_right);
    EXPECT_EQ(result.auc, 0.5);
  }
}

TEST(Direction, ANetworkThatLearnsNothingGivesTheMajorityAnswer) {
  const Classified sine = classify(history_of(noisy_sine(150)), 2, {"mlp(epochs=0)"});
  EXPECT_EQ(sine.results[0].answers.failure, "");
  EXPECT_EQ(sine.results[0].right, sine.majority_right);
  EXPECT_EQ(sine.results[0].auc, 0.5);
}

TEST(Direction, AVoteIsOneCallOfTheKernelAndBoostingOneForEachRound) {
  const std::vector<double> values = random_walk(120, 1);
  const Examples examples = examples_of(history_of(values), 1, {.window = 4});
  const kernels::Context context = on_cpu();
  const auto calls_of = [&](const char* spec) {
    NetworkQueue queue(context);
    make_learner(parse_spec(spec))->begin({Task::of(examples, 1), Task::of(examples, 2)}, queue)();
    return queue.calls();
  };
  EXPECT_EQ(calls_of("vote(rbf(epochs=1),bag(perceptron,count=4),mlp(epochs=1))"), 1);
  EXPECT_EQ(calls_of("bag(adaboost(perceptron,count=3),count=2)"), 3);
}

// The first member misses one of five: an error of 1/5, a weight of ln(4) / 2, and importances of 1/2 and
// 4 x 1/8. The second misses two of the light ones: 1/4 and ln(3) / 2, and then 1/4 for each of those.
TEST(AdaBoost, FollowsRoundsWorkedByHand) {
  const Examples examples = examples_from(1, std::vector<float>(5), {1, 1, 0, 0, 1});
  std::vector<Task> seen;
  const Answers answers =
      learn(*over_script(declare_adaboost(), "adaboost(count=9)",
                         {{1, 1, 0, 0, 0, 0}, {1, 1, 1, 1, 1, 1}, {1, 1, 0, 0, 1, 1}}, seen),
            examples);

  ASSERT_EQ(seen.size(), 3);
  EXPECT_THAT(seen[1].importance, ElementsAre(0.625F, 0.625F, 0.625F, 0.625F, 2.5F));
  EXPECT_THAT(seen[2].importance, ElementsAre(FloatEq(5.0F / 12), FloatEq(5.0F / 12), FloatEq(1.25F),
                                              FloatEq(1.25F), FloatEq(5.0F / 3)));
  EXPECT_THAT(fact_of<std::vector<double>>(answers.account, "errors"), ElementsAre(0.2, 0.25, 0));
  const auto weights = fact_of<std::vector<double>>(answers.account, "weights");
  EXPECT_DOUBLE_EQ(weights[0], std::log(4.0) / 2);
  EXPECT_DOUBLE_EQ(weights[1], std::log(3.0) / 2);
  EXPECT_EQ(fact_of<std::string>(answers.account, "stopped"), "target");
  EXPECT_EQ(training_accuracy(answers, examples), 1);
}

// The disc covers half of the square, and the best line is right on under two thirds of it.
TEST(AdaBoost, PerceptronsFindADiscThatOneCannot) {
  Random random(1, "disc");
  std::vector<float> inputs(1600);
  std::ranges::generate(inputs, [&] { return static_cast<float>(random.uniform(-2, 2)); });
  std::vector<std::uint8_t> inside(800);
  for (std::size_t i = 0; i < inside.size(); ++i) {
    inside[i] = std::hypot(inputs[2 * i], inputs[2 * i + 1]) < 1.6F ? 1 : 0;
  }
  const Examples examples = examples_from(2, inputs, inside);

  const auto accuracy_of = [&](const char* spec) {
    return training_accuracy(learn(*make_learner(parse_spec(spec)), examples), examples);
  };
  EXPECT_LT(accuracy_of("perceptron"), 0.7);
  EXPECT_GT(accuracy_of("adaboost(perceptron,count=100)"), 0.9);
}

TEST(Bag, ResamplesAndAverages) {
  const Examples examples = examples_from(1, std::vector<float>(1000), std::vector<std::uint8_t>(1000));
  const std::vector script = {std::vector(1001, 0.6), std::vector(1001, 0.6), std::vector(1001, 0.0)};
  std::vector<Task> seen;
  EXPECT_DOUBLE_EQ(
      learn(*over_script(declare_bag(), "bag(count=3)", script, seen), examples).probabilities[0], 0.4);

  EXPECT_NE(seen[0].rows, seen[1].rows);
  for (Task& task : seen) {
    ASSERT_EQ(task.rows.size(), 1000);
    std::ranges::sort(task.rows);
    const auto repeats = static_cast<double>(std::ranges::unique(task.rows).size());
    EXPECT_NEAR(repeats, 1000 / std::numbers::e, 40);
  }

  seen.clear();
  EXPECT_DOUBLE_EQ(
      learn(*over_script(declare_bag(), "bag(count=3,voting=hard)", script, seen), examples).probabilities[0],
      2.0 / 3);
}

class DirectionBackEnds : public testing::OnEveryBackEnd {};

TEST_P(DirectionBackEnds, Agree) {
  const std::vector<std::string> learners = {"mlp(hidden=[8,4],epochs=2)", "rbf(units=4,epochs=1)",
                                             "adaboost(perceptron(epochs=1),count=2)"};
  const std::vector<double> values = noisy_sine(90, 0.3);
  const Classified expected = classify(history_of(values), 2, learners);
  const Classified found = classify(history_of(values), 2, learners, context);
  for (std::size_t learner = 0; learner < learners.size(); ++learner) {
    EXPECT_THAT(found.results[learner].answers.probabilities,
                Pointwise(DoubleNear(1e-3), expected.results[learner].answers.probabilities))
        << learners[learner];
    EXPECT_GT(found.results[learner].auc, 0.5);
  }
}

FLEETCAST_ON_EVERY_BACK_END(DirectionBackEnds);

}  // namespace
}  // namespace fleetcast::direction
