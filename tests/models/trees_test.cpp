// The trees under `tree`, `forest` and `gbm`, against XGBoost's own answers and plain ones.

#include <gmock/gmock.h>
#include <tbb/global_control.h>
#include <tbb/task_arena.h>
#include <xgboost/c_api.h>

#include <cmath>
#include <map>
#include <numeric>

#include "host/core/random.hpp"
#include "host/models/learnt/growing.hpp"
#include "tests/support/tabular_cases.hpp"

namespace fleetcast::learnt {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::Pointwise;

std::string bytes_of(Trees trees) {
  std::string bytes;
  Fields field = Fields::writing(bytes);
  trees.fields(field);
  return bytes;
}

Trees trees_in(std::string_view bytes) {
  Trees trees;
  Fields field = Fields::reading(bytes);
  trees.fields(field);
  field.finish();
  return trees;
}

// The library's own loss, training loop and prediction.
std::vector<double> margins_by_xgboost(const Dataset& data,
                                       const std::map<std::string, std::string>& parameters, int rounds) {
  DMatrixHandle matrix = nullptr;
  BoosterHandle booster = nullptr;
  int status = XGDMatrixCreateFromMat_omp(data.inputs.data(), data.rows(), data.width, NAN, &matrix, 1);
  status |= XGDMatrixSetFloatInfo(matrix, "label", data.targets.data(), data.rows());
  status |= XGBoosterCreate(&matrix, 1, &booster);
  for (const auto& [name, value] : parameters) {
    status |= XGBoosterSetParam(booster, name.c_str(), value.c_str());
  }
  for (int round = 0; round < rounds; ++round) {
    status |= XGBoosterUpdateOneIter(booster, round, matrix);
  }
  bst_ulong count = 0;
  const float* margins = nullptr;
  status |= XGBoosterPredict(booster, matrix, 1, 0, 0, &count, &margins);
  EXPECT_EQ(status, 0) << XGBGetLastError();
  std::vector<double> copy(margins, margins + count);
  XGBoosterFree(booster);
  XGDMatrixFree(matrix);
  return copy;
}

TEST(Trees, BoostingEqualsXgboostWithItsOwnLosses) {
  const Dataset data = tabular_case(1003, true);
  const double mean = std::accumulate(data.targets.begin(), data.targets.end(), 0.0) / 1003;
  for (const auto& [loss, objective] :
       {std::pair(Loss::squared, "reg:squarederror"), std::pair(Loss::tweedie, "reg:tweedie")}) {
    const Growth growth{
        .ensemble = Ensemble::boosting, .loss = loss, .power = 1.3, .depth = 3, .leaf = 20.5, .rate = 0.3};
    const std::vector<double> expected =
        margins_by_xgboost(data,
                           {{"objective", objective},
                            {"tweedie_variance_power", "1.3"},
                            {"max_delta_step", loss == Loss::squared ? "0" : "1"},
                            {"base_score", std::to_string(mean)},
                            {"tree_method", "hist"},
                            {"max_depth", "3"},
                            {"min_child_weight", "20.5"},
                            {"eta", "0.3"},
                            {"nthread", "1"},
                            {"verbosity", "0"}},
                           12);
    EXPECT_THAT(Grower(data, growth).grow(data.rows(), 12).sums(data.inputs),
                Pointwise(DoubleNear(1e-4), expected))
        << objective;
  }
}

// Two kinds of row: one with the mean 4 and the median 2, and ten times that.
TEST(Trees, EachLossFindsItsOwnCentre) {
  Dataset data{1};
  for (int row = 0; row < 1000; ++row) {
    data.inputs.push_back(static_cast<float>(row % 2));
    data.targets.push_back(std::array{1.0F, 1.0F, 2.0F, 3.0F, 13.0F}[row % 5] *
                           (row % 2 == 0 ? 1.0F : 10.0F));
    data.weights.push_back(1);
  }
  for (const Ensemble ensemble : {Ensemble::tree, Ensemble::forest, Ensemble::boosting}) {
    for (const Loss loss : {Loss::squared, Loss::absolute, Loss::poisson, Loss::tweedie}) {
      const Growth growth{.ensemble = ensemble, .loss = loss, .rate = 0.7};
      const int trees = ensemble == Ensemble::tree ? 1 : 40;
      const std::vector<double> sums = Grower(data, growth).grow(data.rows(), trees).sums({{0, 1}});
      for (const int kind : {0, 1}) {
        const double found = growth.is_logarithmic() ? std::exp(sums[kind]) : sums[kind];
        EXPECT_NEAR(found / (kind == 0 ? 1 : 10), loss == Loss::absolute ? 2 : 4, 0.1)
            << static_cast<int>(ensemble) << ' ' << static_cast<int>(loss);
      }
    }
  }
}

TEST(Trees, ATrialStopsWhereTheValidationLossIsLeast) {
  Dataset data = tabular_case(600, true);
  data.training = 400;
  const Grower grower(data, {.ensemble = Ensemble::boosting, .trees = 25, .rate = 0.5});
  const Trial trial = grower.try_boosting(25);

  std::vector<double> losses(26);
  for (int trees = 0; trees <= 25; ++trees) {
    const std::vector<double> sums = grower.grow(400, trees).sums(data.validation_inputs());
    for (std::size_t row = 0; row < sums.size(); ++row) {
      losses[trees] += std::pow(sums[row] - data.targets[400 + row], 2);
    }
    if (trees == trial.trees) {
      EXPECT_THAT(trial.predictions, Pointwise(DoubleNear(1e-5), sums));
    }
  }
  EXPECT_EQ(trial.trees, std::ranges::min_element(losses) - losses.begin());
  EXPECT_GT(trial.trees, 0);
  EXPECT_LT(trial.trees, 25);
}

TEST(Trees, DoNotDependOnTheThreads) {
  Dataset data = tabular_case(20'000, true);
  Random random(2, "inputs");
  for (float& input : data.inputs) {
    input += static_cast<float>(random.uniform());  // more values than bins
  }
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, 3);
  for (const Ensemble ensemble : {Ensemble::forest, Ensemble::boosting}) {
    const auto grown_on = [&](int threads) {
      const Growth growth{.ensemble = ensemble,
                          .loss = Loss::tweedie,
                          .rate = 0.3,
                          .feature_share = 0.5,
                          .key = 7,
                          .placement = {threads}};
      return tbb::task_arena(threads).execute(
          [&] { return bytes_of(Grower(data, growth).grow(data.rows(), 3)); });
    };
    EXPECT_TRUE(grown_on(1) == grown_on(3));
  }
}

Trees small_tree() {
  Trees trees(2);
  trees.base = 10;
  trees.add({{{2.5, 0, 1, true}, {1}, {-1, 1, 3, false}, {2}, {3}}});
  return trees;
}

TEST(Trees, AreWalkedStoredAndSpeltOut) {
  const Trees trees = trees_in(bytes_of(small_tree()));
  EXPECT_THAT(trees.sums({{2, 0, 2.5, -2, 3, -1, NAN, 0, 3, NAN}}), ElementsAre(11, 12, 13, 13, 12));
  EXPECT_THAT(trees.rules(std::vector<Column>{{"a"}, {"b"}}),
              ElementsAre("a < 2.5: 11", "a >= 2.5 and b < -1: 12", "a >= 2.5 and b >= -1: 13"));
  EXPECT_EQ(trees.rules(std::vector<Column>{{"a", {"w", "x", "y", "z"}}, {"b"}}).front(), "a not in [z]: 11");
}

TEST(Trees, ThatLeaveTheirBoundsAreRefused) {
  struct Stored {
    std::vector<float> codes;

    void fields(Fields& field) {
      std::vector<float> numbers(codes.size());
      field("codes", codes);
      field("numbers", numbers);
    }
  };
  const auto read = [](Stored stored) {
    std::string bytes;
    std::vector<double> gains(2);
    Fields field = Fields::writing(bytes);
    field("gains", gains);
    field("tree", stored);
    return trees_in(bytes);
  };
  EXPECT_EQ(read({{-2, 0, 0}}).leaves(), 2);
  for (const Stored& stored :
       std::vector<Stored>{{{}}, {{3, 0, 0}}, {{1, 0}}, {{0, 1, 0}}, {{1, 0, 0, 0}}, {{NAN, 0, 0}}}) {
    EXPECT_THROW(read(stored), DamagedFields);
  }
}

}  // namespace
}  // namespace fleetcast::learnt
