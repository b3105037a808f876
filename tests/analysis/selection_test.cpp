#include <gmock/gmock.h>

#include "host/analysis/selection/judge.hpp"
#include "tests/analysis/selection_support.hpp"

namespace fleetcast::testing {
namespace {

using namespace selection;
using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::IsSupersetOf;
using ::testing::Pointwise;

Columns planted(int rows, int count, double noise, int seed) {
  Columns columns = chained(rows, count + 1, 0.6, seed);
  Random random(seed, "noise");
  for (int t = 0; t < rows; ++t) {
    columns.back()[t] =
        7 + 3 * columns[2][t] - 2 * columns[3][t] + columns[11][t] - columns[17][t] + noise * random.normal();
  }
  return columns;
}

double bic_of(const Columns& columns, std::span<const int> chosen) {
  const auto rows = static_cast<double>(columns[0].size());
  return rows * std::log(unexplained_by(columns, chosen)) +
         static_cast<double>(chosen.size()) * std::log(rows);
}

class EachMethod : public ::testing::TestWithParam<int> {
 protected:
  Options options{static_cast<Method>(GetParam())};
};

TEST_P(EachMethod, FindsExactlyThePlantedTermsWithoutNoise) {
  for (int seed = 0; seed < 5; ++seed) {
    EXPECT_THAT(Table(planted(150, 28, 0, seed)).select(options).columns, ElementsAre(2, 3, 11, 17)) << seed;
  }
}

// By chance, one of 24 idle terms passes BIC in about one fit in three.
TEST_P(EachMethod, FindsThePlantedTermsAndFewOthersInNoise) {
  std::size_t others = 0;
  for (int seed = 0; seed < 10; ++seed) {
    const Columns columns = planted(400, 28, 1, seed);
    const Choice choice = Table(columns).select(options);
    ASSERT_THAT(choice.columns, IsSupersetOf({2, 3, 11, 17})) << seed;
    EXPECT_NEAR(choice.unexplained, unexplained_by(columns, choice.columns), 1e-12);
    others += choice.columns.size() - 4;
  }
  EXPECT_LE(others, 8);
}

TEST_P(EachMethod, KeepsToTheMostTermsAndCopesWithFewRows) {
  options.most_terms = 2;
  EXPECT_EQ(Table(planted(100, 20, 0.1, 1)).select(options).columns.size(), 2);
  options.most_terms.reset();
  for (const int rows : {2, 3, 4, 9}) {
    const Choice choice = Table(planted(rows, 20, 0.1, 1)).select(options);
    EXPECT_LE(choice.columns.size(), rows / 2);
    EXPECT_TRUE(std::ranges::all_of(choice.weights, [](double weight) { return std::isfinite(weight); }));
  }
}

TEST_P(EachMethod, GivesTheSameBitsAtEverySimdLevel) {
  const Columns columns = planted(90, 24, 2, 4);
  const Choice widest = Table(columns).select(options);
  const Choice baseline = Table(columns, kernels::SimdLevel::baseline).select(options);
  EXPECT_EQ(std::tie(widest.columns, widest.weights), std::tie(baseline.columns, baseline.weights));
}

INSTANTIATE_TEST_SUITE_P(Selection, EachMethod, ::testing::Range(0, 10),
                         [](const auto& each) { return kMethodNames[each.param]; });

// The target hangs on differences of near twins, which a forward pass does not see.
TEST(Selection, ExhaustiveIsTheBestOfAllSubsets) {
  int beaten = 0;
  for (int seed = 0; seed < 12; ++seed) {
    Columns columns = chained(30, 10, 1.6, seed);
    const Columns noise = chained(30, 1, 0, seed + 100);
    for (int t = 0; t < 30; ++t) {
      columns[9][t] = columns[7][t] - 1.6 * columns[6][t] + columns[4][t] - 1.6 * columns[3][t] + noise[0][t];
    }
    for (const int most : {3, 9}) {
      std::vector<int> best;
      for (int mask = 1; mask < 1 << 9; ++mask) {
        std::vector<int> chosen(9);
        std::iota(chosen.begin(), chosen.end(), 0);
        std::erase_if(chosen, [mask](int column) { return (mask >> column & 1) == 0; });
        best = std::ssize(chosen) <= most && bic_of(columns, chosen) < bic_of(columns, best) ? chosen : best;
      }
      EXPECT_EQ(Table(columns).select({.method = Method::exhaustive, .most_terms = most}).columns, best)
          << seed;
      beaten +=
          Table(columns).select({.method = Method::forward, .most_terms = most}).columns != best ? 1 : 0;
    }
  }
  EXPECT_GT(beaten, 0);
}

TEST(Selection, BackwardRemovesWhatARefitWould) {
  const Columns columns = chained(40, 13, 1.2, 5);
  std::vector<int> left(12);
  std::iota(left.begin(), left.end(), 0);
  std::vector<int> best = left;
  while (!left.empty()) {
    std::vector<int> next;
    for (const int column : left) {
      std::vector<int> without = left;
      std::erase(without, column);
      next = column == left.front() || bic_of(columns, without) < bic_of(columns, next) ? without : next;
    }
    left = next;
    best = bic_of(columns, left) < bic_of(columns, best) ? left : best;
  }
  EXPECT_EQ(Table(columns).select({Method::backward}).columns, best);
}

TEST(Selection, AFactorThatHasWanderedEqualsAFreshOne) {
  const Columns columns = chained(60, 20, 0.8, 6);
  const Table table(columns);
  Factor factor(table.problem());
  Random random(1, "walk");
  for (int turn = 0; turn < 500; ++turn) {
    const int place = static_cast<int>(random.uniform(0, 19));
    place < factor.chosen() ? factor.remove(place) : factor.add(place);
  }
  ASSERT_GT(factor.chosen(), 3);
  EXPECT_NEAR(factor.unexplained(), unexplained_by(columns, factor.chosen_columns()), 1e-12);

  Factor fresh(table.problem());
  move_to(fresh, factor.chosen_columns());
  EXPECT_THAT(factor.weights(), Pointwise(DoubleNear(1e-11), fresh.weights()));
}

TEST(Selection, MomentsSurviveAHighLevelAndExtremeUnits) {
  const Columns columns = chained(50, 3, 0.5, 7);
  Columns hostile = columns;
  std::ranges::for_each(hostile[0], [](double& value) { value += 1e9; });
  std::ranges::for_each(hostile[1], [](double& value) { value *= 1e300; });
  std::ranges::for_each(hostile[2], [](double& value) { value *= 1e-300; });
  EXPECT_THAT(Table(hostile).correlations.matrix,
              Pointwise(DoubleNear(1e-7), Table(columns).correlations.matrix));

  hostile[0].assign(50, 0.1);
  hostile[1][7] = std::nan("");
  const Table table(hostile);
  EXPECT_THAT(table.correlations.spreads, ElementsAre(0, ::testing::IsNan(), ::testing::Gt(0)));
  EXPECT_THAT(table.correlations.matrix, ElementsAre(0, 0, 0, 0, 0, 0, 0, 0, 1));
}

TEST(Selection, SubsetsAreCounted) {
  EXPECT_EQ(count_subsets(10, 10), 1024);
  EXPECT_EQ(count_subsets(60, 2), 1 + 60 + 1770);
}

}  // namespace
}  // namespace fleetcast::testing
