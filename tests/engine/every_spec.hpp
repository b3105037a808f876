// Every model in the table, and variants that take other paths, on the hard series.
#pragma once

#include <gmock/gmock.h>

#include "host/models/learnt/support_vectors.hpp"
#include "host/models/table.hpp"
#include "tests/engine/hard_series.hpp"

namespace fleetcast::testing {

inline std::vector<std::string> all_specs() {
  std::vector<std::string> specs = {
      "emmsp(patterns=2,power=2)",
      "emmsp(factors=[price],factor_power=2)",
      "emmsp(by=weekday)",
      "emmsp(window=12,stride=1)",
      "polynomial(degree=3)",
      "sma(window=12)",
      "mlp(scope=global,hidden=8,ensemble=2,epochs=3,batches=8,factors=[price])",
      "arima(factors=[price])",
      "ses(alpha=cox,wade=true)",
      "theta(dynamic=false)",
      "mstl(model=arima)",
      "mstl(model=combine(ses,theta))",
      "auto(effort=fast,factors=[price])",
      "stack(pooled,best(ses,drift))",
      "meta(theta,ses,learner=knn)",
      "dtw(band=3,cost=absolute,derivative=true)",
      "knn(metric=l1,window=6)",
      "knn(factors=[price],window=12)",
      "local(order=0)",
      "kernel(over=delays)",
      "ssa(base=original,center=true)",
      "regression(select=genetic,factors=[price],rolling=4)",
      "period_ar(mode=step,factors=[price])",
      "fls(factors=[price],lags=1)",
      "linear_net(train=pinv)",
      "jordan(factors=[price],hidden=8)",
      "tree(scope=global,loss=absolute,examples=5000)",
      "forest(scope=global,trees=5,examples=5000)",
      "gbm(scope=global,rate=0.3,examples=5000,factors=[price])",
      "bag(theta,tree(scope=global,examples=2000),copies=3,how=median)",
      "boost(theta,tree(scope=global,examples=2000))",
      "svr(scope=global,examples=1000,factors=[price])"};
  for (const Declaration& model : model_table()) {
    specs.push_back(model.name);
  }
  if (learnt::libsvm_version().empty()) {
    std::erase_if(specs, [](const std::string& spec) { return spec.starts_with("svr"); });
  }
  return specs;
}

inline Settings hard_settings(const std::string& spec) {
  return settings_of(spec, kHardHorizon, kHardSeason, {80, 95});
}

// With a factor, gaps included, for the specs that name one.
inline std::vector<Series> panel_for(const Settings& settings,
                                     const std::map<std::string, Values>& all = hard_series()) {
  std::vector<Series> panel;
  for (const auto& [name, values] : all) {
    panel.push_back(series_of(values, {}, name));
    if (!check_settings(settings).factors.empty()) {
      Values& price = panel.back().factors.emplace_back(
          sample("random_walk", static_cast<int>(values.size()) + 40, 1, 1, 7));
      for (std::size_t t = 5; t < price.size(); t += 17) {
        price[t] = std::nan("");
      }
    }
  }
  return panel;
}

inline void expect_same(const std::vector<Result>& a, const std::vector<Result>& b) {
  ASSERT_EQ(a.size(), b.size());
  for (std::size_t i = 0; i < a.size(); ++i) {
    EXPECT_EQ(std::tie(a[i].used, a[i].reason, a[i].columns), std::tie(b[i].used, b[i].reason, b[i].columns))
        << i;
  }
}

// Their subspaces are found by iteration, or by another library, so back ends agree only to a tolerance.
inline bool rests_on_ssa(const std::string& model) {
  return model == "ssa" || model == "mssa" || model == "ssa_local";
}

// They train in single precision, and the baseline rounds their products differently.
inline bool is_network(const std::string& model) {
  return model == "linear_net" || model == "mlp" || model == "jordan" || model == "rbf" || model == "gamma";
}

}  // namespace fleetcast::testing
