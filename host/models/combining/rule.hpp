// What tells one combination from another: which members it asks, and how it weighs them.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "host/models/combining/team.hpp"

namespace fleetcast::combining {

// One forecast of a backtest, beside what came to pass.
struct Window {
  std::int64_t origin = 0;     // the index of its first step
  std::vector<double> actual;  // NaN where a gap was filled in
  Outlook outlook;
  Pace pace;
  std::vector<double> inputs;  // Rule::inputs_of the history before it

  std::int64_t end() const { return origin + std::ssize(actual); }

  // All but the inputs and the failures.
  void fields(Fields& field);
};

struct Choice {
  int kind = 0;  // a rule's own name for a sort of series
  MemberSet members = kAllMembers;
};

// The members' backtest on one series.
struct Trial {
  Choice choice;
  bool is_demand = false;
  std::vector<Window> windows;  // the latest first
  std::int64_t number = -1;     // in the first pass: its place in the sample
};

// What a rule may go by.
struct Evidence {
  const Trial& trial;
  std::span<const double> inputs;
  MemberSet members;  // those to weigh; at least one
  std::size_t count;  // of all members

  // If the weights are to be scored on this window, nothing may be learnt from its steps.
  const Window* scored = nullptr;
};

// The errors of the members that have a record, on the steps that all of them forecast.
struct Record {
  std::vector<std::size_t> members;
  std::vector<std::vector<double>> errors;  // by `members`, in the series' own scale
  std::size_t windows = 0;

  // A member has one if it forecast the latest window that counts.
  explicit Record(const Evidence& evidence);

  // For each of `members`: the mean absolute error, or the root mean square one.
  std::vector<double> losses(bool squared) const;
};

class Rule {
 public:
  virtual ~Rule() = default;

  // Whether it learns from the trials of a panel, and whether it reads each series' own.
  virtual bool learns() const { return false; }
  virtual bool reads_trial() const { return true; }

  virtual Choice choose(const History& /*history*/) const { return {}; }
  virtual std::vector<double> inputs_of(const History& /*history*/) const { return {}; }
  virtual void learn(std::span<const Trial> /*trials*/) {}

  // A weight for each member: not negative, and zero for all but Evidence::members. Their sum does not
  // matter.
  virtual std::vector<double> weigh(const Evidence& evidence) const = 0;

  // The share that the median of these members has in a forecast, beside their weighted mean.
  virtual double median_share(int /*kind*/, MemberSet /*present*/) const { return 0; }

  virtual void describe(int /*kind*/, Facts& /*facts*/) const {}

  // What it has learnt.
  virtual void fields(Fields& /*field*/) {}
};

// `weights` add up to 1 over the members that are present.
std::vector<double> blended(const Outlook& outlook, std::span<const double> weights, double median_share);

std::vector<double> equal_weights(const Evidence& evidence);

// The weights of the members in `present`, made to add up to 1. If they have none, they get equal ones.
std::vector<double> shares_among(std::span<const double> weights, MemberSet present);

}  // namespace fleetcast::combining
