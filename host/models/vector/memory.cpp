#include "host/models/vector/memory.hpp"

#include <algorithm>

#include "host/analysis/causality/options.hpp"
#include "host/core/tail.hpp"
#include "host/models/support/scaled.hpp"

namespace fleetcast::var {
namespace {

// Far more than the engine lets a group have. It bounds the work that a file can ask for.
constexpr std::int64_t kMostMembers = 100'000;

}  // namespace

void Lags::fields(Fields& field) {
  field("member", member);
  field("weights", weights);
  field.require(member >= 0 && std::ssize(weights) <= causality::kHighestOrder, "lags");
}

void Equation::fields(Fields& field) {
  field("constant", constant);
  field("lags", lags);
  field("factors", factors);
  field("deviation", deviation);
  field("text", text);
  field("causes", causes);
  field("dropped", dropped);
  field.require(deviation >= 0, "deviation");
}

void Memory::absorb(const History& history, std::span<const std::size_t> factors) {
  const auto extend = [](std::vector<double>& tail, std::span<const double> values, double own_unit) {
    const std::size_t kept = tail.size();
    extend_tail<double>(tail, in_units(values.last(std::min(values.size(), kept)), own_unit), kept);
  };
  extend(recent, history.values, unit);
  for (std::size_t f = 0; f < factors.size(); ++f) {
    extend(factor_tails[f], history.factors[factors[f]], factor_units[f]);
  }
}

void Memory::fields(Fields& field) {
  const std::size_t factors = factor_units.size();
  field("cohort", cohort);
  field("members", members);
  field("member", member);
  field("added", added);
  field("unit", unit);
  field("differences", differences);
  field("recent", recent);
  field("factor_units", factor_units);
  field("factor_tails", factor_tails);
  field("joint", joint);
  field("alone", alone);
  field("shocks", shocks);
  field("test", test);
  field("q_values", q_values);

  field.require(member >= 0 && member < members && members <= kMostMembers, "member");
  field.require(added >= 0 && added <= kLargestStep, "added");
  field.require(differences >= 0 && differences <= causality::kMostDifferences, "differences");
  field.require(std::ssize(shocks) <= members, "shocks");
  field.require(factor_units.size() == factors && factor_tails.size() == factors &&
                    std::ranges::all_of(factor_tails,
                                        [&](const auto& tail) { return std::ssize(tail) == differences; }),
                "factor_tails");
  for (const Equation* equation : {&joint, &alone}) {
    field.require(!equation->lags.empty() && equation->lags.front().member == member &&
                      equation->factors.size() == factors,
                  "lags");
    field.require(std::ssize(recent) >= differences + std::ssize(equation->lags.front().weights), "recent");
  }
  field.require(alone.lags.size() == 1, "alone");
}

}  // namespace fleetcast::var
