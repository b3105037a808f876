// What the methods of selection share: the criterion, and the best set of columns so far.
#pragma once

#include <limits>
#include <span>
#include <vector>

#include "host/analysis/selection/selection.hpp"

namespace fleetcast::selection {

class Judge {
 public:
  Judge(const Problem& problem, const Options& options);

  int most_terms() const { return most_terms_; }

  // Lower is better. Infinite for too many terms.
  double score(double unexplained, int terms) const;

  // The share unexplained below which so many terms would be the best yet.
  double bar(int terms) const;

  // Returns whether the columns are the best yet. They are, to begin with, if they beat the bare constant.
  bool offer(std::span<const int> columns, double unexplained);
  bool offer(const Factor& factor) { return offer(factor.chosen_columns(), factor.unexplained()); }

  // Whether a walk that has grown to so many terms has left the best far enough behind to stop.
  bool is_past_hope(int terms) const;

  const std::vector<int>& best() const { return best_; }

 private:
  double cost_of(int terms) const;

  Criterion criterion_;
  double rows_;
  int most_terms_;
  double best_score_ = std::numeric_limits<double>::infinity();
  std::vector<int> best_;
};

// Makes these the factor's chosen columns, with the fewest changes, leaving out any that is dependent.
void move_to(Factor& factor, std::span<const int> columns);

// Each offers the judge what it finds.
void search_forward(Factor& factor, Judge& judge);
void search_backward(Factor& factor, Judge& judge, int start_terms);
void search_bisectors(Factor& factor, Judge& judge);
void search_in_order(Factor& factor, Judge& judge, std::span<const int> columns);
void search_all(const Problem& problem, Factor& factor, Judge& judge);
void search_by_breeding(const Problem& problem, Judge& judge, Random& random);
void search_at_random(const Problem& problem, Judge& judge, Random& random);
void search_by_layers(Factor& factor, Judge& judge);

// Takes the factor's columns away one by one, the least missed first.
void prune(Factor& factor, Judge& judge);

// Adds the column that gains most. False if none is independent of those chosen.
bool add_best(Factor& factor);

}  // namespace fleetcast::selection
