// The fitting kernels on every back end, against likelihoods worked out from their definitions.

#include <gmock/gmock.h>

#include "kernels/ets/problem.hpp"
#include "tests/kernels/fit_cases.hpp"
#include "tests/support/back_ends.hpp"
#include "tests/support/likelihood_oracle.hpp"

namespace fleetcast::testing {
namespace {

using kernels::FitStatus;
using Values = std::vector<double>;

template <class Form>
Values series_in(const FitBatch<Form>& batch, std::size_t index) {
  const auto first = batch.values.begin() + batch.tasks[index].first_value;
  return {first, first + batch.tasks[index].length};
}

double oracle(const FitBatch<kernels::EtsForm>& batch, std::size_t index) {
  const auto& task = batch.tasks[index];
  const auto at = [&](int unknown) {
    return unknown < task.unknowns ? batch.unknowns_of(index)[unknown].value : 0;
  };
  NaiveEts model{task.form.relative_errors, task.form.season_multiplies};
  model.alpha = at(kernels::kEtsAlpha);
  model.beta = at(kernels::kEtsBeta) * (task.form.beta_is_share ? model.alpha : 1);
  model.gamma = at(kernels::kEtsGamma) * (task.form.gamma_is_share ? 1 - model.alpha : 1);
  model.phi = at(kernels::kEtsPhi);
  model.level = at(kernels::kEtsLevel);
  model.slope = at(kernels::kEtsSlope);
  if (task.form.fits_seasonals) {
    model.seasonals = {Long(model.multiplies ? task.form.season : 0)};
    for (int position = task.form.season - 2; position >= 0; --position) {
      model.seasonals.push_front(at(kernels::kEtsFirstSeasonal + position));
      model.seasonals.back() -= model.seasonals.front();
    }
  } else {
    const double* given = &batch.values[task.first_value + task.length];
    model.seasonals.assign(given, given + task.form.season);
  }
  return model.deviance(series_in(batch, index));
}

template <class Form>
double oracle(const FitBatch<Form>& batch, std::size_t index) {
  const auto& task = batch.tasks[index];
  const Unknown* unknown = batch.unknowns_of(index).data();
  Values values = series_in(batch, index);
  for (int column = 1; column <= task.form.regressors; ++column, ++unknown) {
    for (int t = 0; t < task.length; ++t) {
      values[t] -= unknown->value * batch.values[task.first_value + column * task.length + t];
    }
  }

  std::vector<Polynomial> parts;
  for (const int order : task.form.orders) {
    Polynomial part = {1};
    for (int degree = 1; degree <= order; ++degree, ++unknown) {
      part.push_back(0);
      const Polynomial reversed(part.rbegin(), part.rend());
      std::ranges::transform(part, reversed, part.begin(),
                             [&](Long a, Long b) { return a + unknown->value * b; });
    }
    parts.push_back(part);
  }
  Polynomial differences = task.form.differences > 0 ? Polynomial{1, -1} : Polynomial{1};
  differences =
      task.form.seasonal_differences > 0 ? times(differences, {1, -1}, task.form.season) : differences;
  return NaiveArima(times(parts[kernels::kAr], parts[kernels::kSeasonalAr], task.form.season),
                    times(parts[kernels::kMa], parts[kernels::kSeasonalMa], task.form.season), differences,
                    task.length)
      .condition(values);
}

class FitKernel : public OnEveryBackEnd {
 protected:
  template <class Form>
  void expect_oracle_at_fixed_parameters(FitBatch<Form> batch) {
    std::ranges::for_each(batch.unknowns, [](Unknown& unknown) { unknown = Unknown::fixed(unknown.value); });
    kernels::fit(context, batch);
    for (std::size_t task = 0; task < batch.tasks.size(); ++task) {
      EXPECT_NEAR(batch.outcomes[task].deviance, oracle(batch, task), 1e-9) << task;
      EXPECT_LE(batch.outcomes[task].evaluations, 2);
    }
  }

  // A wrong derivative stops the optimiser where some small move within the bounds still gains.
  template <class Form>
  void expect_local_minima(FitBatch<Form> batch, std::size_t every) {
    kernels::fit(context, batch);
    for (std::size_t task = 0; task < batch.tasks.size(); task += every) {
      const double reached = batch.outcomes[task].deviance;
      EXPECT_EQ(batch.outcomes[task].status, FitStatus::converged) << task;
      EXPECT_NEAR(reached, oracle(batch, task), 1e-7) << task;
      for (int move = 0; move < 2 * batch.tasks[task].unknowns; ++move) {
        Unknown& unknown = batch.unknowns[batch.tasks[task].first_unknown + move / 2];
        const double found = unknown.value;
        EXPECT_TRUE(unknown.least <= found && found <= unknown.most);
        unknown.value = std::clamp(found + (move % 2 == 0 ? 1e-4 : -1e-4), unknown.least, unknown.most);
        EXPECT_GT(oracle(batch, task), reached - 2e-7) << "task " << task << ", unknown " << move / 2;
        unknown.value = found;
      }
    }
  }
};

TEST_P(FitKernel, LikelihoodsEqualTheirDefinitions) {
  expect_oracle_at_fixed_parameters(ets_cases());
  expect_oracle_at_fixed_parameters(linear_ets_cases());
  expect_oracle_at_fixed_parameters(arima_cases<kernels::ArimaForm>());
  expect_oracle_at_fixed_parameters(arima_cases<kernels::GappyArimaForm>());
}

TEST_P(FitKernel, EstimatesAreMinimaOfTheDefinitions) {
  expect_local_minima(ets_cases(), 1);
  expect_local_minima(linear_ets_cases(), 1);
  expect_local_minima(arima_cases<kernels::ArimaForm>(), 5);
  expect_local_minima(arima_cases<kernels::GappyArimaForm>(), 7);
}

// A wrong curvature would still find the minimum, so the sums themselves are compared.
TEST(LinearEts, HasTheSumsOfTheGeneralPass) {
  using Array = kernels::Column<double>;
  FitBatch<kernels::EtsForm> batch = linear_ets_cases();
  const auto products_of = [&](std::size_t index, bool is_linear) {
    kernels::FitTask<kernels::EtsForm> task = batch.tasks[index];
    task.form.is_linear = is_linear;
    Values workspace(10'000);
    Values point(task.unknowns);
    std::ranges::transform(batch.unknowns_of(index), point.begin(), &Unknown::value);
    point[kernels::kEtsSlope] = 0.02;

    kernels::Shelf<Array> shelf({workspace.data()});
    const kernels::Sums<Array> sums(shelf, task.unknowns);
    const kernels::EtsProblem<Array> problem(shelf, task);
    problem.load(task, &batch.values[task.first_value]);
    problem.evaluate(task, {point.data()}, sums);
    Values products;
    for (int i = 0; i <= task.unknowns; ++i) {
      products.insert(products.end(), &sums.product(i, 0), &sums.product(i, i) + 1);
    }
    return products;
  };
  for (std::size_t index = 0; index < batch.tasks.size(); ++index) {
    EXPECT_THAT(products_of(index, true),
                ::testing::Pointwise(::testing::DoubleNear(1e-10), products_of(index, false)))
        << index;
  }
}

// The figures are statsforecast 2.1.1's, from pegelsresid_C with alpha 0.4, beta 0.05, gamma 0.2 and phi 0.9.
TEST_P(FitKernel, TheEtsFilterEqualsStatsforecast) {
  struct Case {
    bool relative;
    double phi;  // 0 for no trend
    Values seasonals;
    double deviance;
  };
  const Values sums = {-15, -9, 9};
  const Values ratios = {0.85, 0.9, 1.1};
  const std::vector<Case> cases = {{false, 0, {}, 537.651352753},      {true, 1, {}, 542.883387959},
                                   {false, 0.9, sums, 442.679363534},  {true, 1, sums, 440.656154886},
                                   {true, 0.9, ratios, 431.729792477}, {true, 0, ratios, 429.056048641}};
  FitBatch<kernels::EtsForm> batch;
  for (const Case& each : cases) {
    Values point = {0.4, each.phi > 0 ? 0.05 : 0, each.phi, 98, each.phi > 0 ? 0.5 : 0};
    if (!each.seasonals.empty()) {
      point.push_back(0.2);
      point.insert(point.end(), each.seasonals.begin(), each.seasonals.end());
    }
    std::vector<Unknown> unknowns(point.size());
    std::ranges::transform(point, unknowns.begin(), Unknown::fixed);
    add_fit(batch,
            {each.seasonals.empty() ? 1 : 4, true, each.relative, each.seasonals == ratios, false, false}, 60,
            sales(60, 4), unknowns);
  }
  kernels::fit(context, batch);
  for (std::size_t task = 0; task < cases.size(); ++task) {
    EXPECT_NEAR(batch.outcomes[task].deviance, cases[task].deviance, 1e-8) << task;
  }
}

TEST_P(FitKernel, ABatchGivesTheBitsOfTheBaselineOnEachTaskAlone) {
  for_each_family([&](const auto& batch) { expect_bits_of_each_alone(context, batch); });
}

TEST_P(FitKernel, ShortTasksEnoughForTwoRegistersGiveThoseBitsToo) {
  FitBatch<kernels::ArimaForm> batch = arima_cases<kernels::ArimaForm>(250);
  std::erase_if(batch.tasks, [](const auto& task) { return task.length > 128; });
  ASSERT_GT(batch.tasks.size(), 180);
  expect_bits_of_each_alone(context, batch);
}

TEST_P(FitKernel, AnImpossibleStartIsReportedAndHarmsNoOtherLane) {
  FitBatch<kernels::EtsForm> batch = ets_cases();
  ASSERT_TRUE(batch.tasks[1].form.relative_errors);
  batch.unknowns[batch.tasks[1].first_unknown + kernels::kEtsLevel].value = -1;
  batch.values[batch.tasks[10].first_value + 3] = 1e140;
  expect_bits_of_each_alone(context, batch);
  kernels::fit(context, batch);
  EXPECT_EQ(batch.outcomes[1].status, FitStatus::impossible_start);
  EXPECT_EQ(batch.outcomes[0].status, FitStatus::converged);
}

TEST_P(FitKernel, AnExactFitEnds) {
  FitBatch<kernels::SesForm> batch;
  add_fit(batch, {}, 40, Values(40, 1.5), {{0.5, 0, 1}, {1}});
  kernels::fit(context, batch);
  EXPECT_EQ(batch.outcomes[0].status, FitStatus::converged);
  EXPECT_NEAR(batch.unknowns[kernels::kSesLevel].value, 1.5, 1e-12);
}

FLEETCAST_ON_EVERY_BACK_END(FitKernel);

TEST(LogSum, EqualsTheSumOfLogarithmsWhereTheProductWouldOverflow) {
  kernels::LogSum<double> sum;
  Long expected = 0;
  for (int t = 0; t < 2000; ++t) {
    const double factor = std::exp(200 * shock(t) + 1);
    sum.add(factor);
    expected += std::log(Long{factor});
    ASSERT_NEAR(sum.value(), expected, 1e-13 + 4e-16 * std::abs(expected));
  }
}

}  // namespace
}  // namespace fleetcast::testing
