// `combine`: the mean, the median or a weighted mean of several forecasts (Bates and Granger 1969).

#include <fmt/format.h>

#include <algorithm>

#include "host/models/combining/combination.hpp"

namespace fleetcast {
namespace combining {
namespace {

class Fixed : public Rule {
 public:
  explicit Fixed(std::vector<double> weights) : weights_(std::move(weights)) {}

  bool reads_trial() const override { return false; }

  std::vector<double> weigh(const Evidence& evidence) const override {
    return shares_among(weights_, evidence.members);
  }

 private:
  std::vector<double> weights_;
};

class Median final : public Fixed {
 public:
  using Fixed::Fixed;

  double median_share(int /*kind*/, MemberSet /*present*/) const override { return 1; }
};

// Each weight is one over the member's mean squared error.
class InverseErrors final : public Rule {
 public:
  std::vector<double> weigh(const Evidence& evidence) const override {
    const Record record(evidence);
    const std::vector<double> losses = record.losses(true);
    std::vector<double> weights(evidence.count);
    for (std::size_t r = 0; r < losses.size(); ++r) {
      const double least = std::ranges::min(losses);
      const double share = losses[r] > least ? least / losses[r] : 1;
      weights[record.members[r]] = share * share;
    }
    return weights;
  }
};

std::unique_ptr<Rule> rule_of(const Arguments& arguments) {
  const std::vector<double> equal(arguments.members("models").size(), 1);
  const std::vector<double> given = arguments.numbers("weights");
  const std::string& how = arguments.word("how");
  if (given.empty()) {
    if (how == "weighted") {
      return std::make_unique<InverseErrors>();
    }
    return how == "median" ? std::make_unique<Median>(equal) : std::make_unique<Fixed>(equal);
  }

  if (arguments.is_given("how") && how != "weighted") {
    arguments.refuse("weights go with how=weighted");
  }
  if (given.size() != equal.size() || std::ranges::max(given) == 0) {
    arguments.refuse(fmt::format(
        "weights must have a number for each of the {} members, not all of them zero", equal.size()));
  }
  return std::make_unique<Fixed>(given);
}

std::unique_ptr<Model> make(const Arguments& arguments, const Setup& setup) {
  return make_combination(recipe_of(arguments, rule_of(arguments)), setup);
}

}  // namespace
}  // namespace combining

Declaration declare_combine() {
  return combining::declare_combination(
      {.name = "combine",
       .summary = "The mean, the median or a weighted mean of several models' forecasts.",
       .parameters =
           {{"how",
             ParameterType::word,
             "mean",
             "How the forecasts are joined.",
             0,
             0,
             {"mean", "median", "weighted"}},
            {"weights",
             ParameterType::numbers,
             "auto",
             "One for each member, for how=weighted. auto is one over its mean squared error in a backtest.",
             0,
             1e9,
             {"auto"}}},
       .make = combining::make},
      1);
}

}  // namespace fleetcast
