// Lets the specs of a run do a piece of work once: a member's fit, its backtest or its lesson. Results are
// kept as stored fields, so that each taker gets a copy of its own to update.
#pragma once

#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "host/models/declaration.hpp"
#include "host/models/learner.hpp"

namespace fleetcast {

// What has been worked out for one series. One thread uses it at a time.
class SharedWork {
 public:
  explicit SharedWork(std::span<const double> series) : series_(series) {}

  // The place for the work called `what` on a history: empty until someone has filled it. Null if nothing
  // is shared, or if the history is no stretch of the series itself, but its residuals or a copy.
  static std::string* place_for(std::string_view what, const History& history);

 private:
  std::span<const double> series_;
  std::map<std::string, std::string> done_;
};

// What two models have in common if their fits are the same.
std::string key_of(const Arguments& arguments, const Setup& setup);

// Whether a model could occur twice among these specs and their members.
bool may_share_work(std::span<const Spec> specs);

// Model::fit, but for the series that a model with the same `key` has fitted already. A model that takes
// groups gets all of the batch or none. An empty key shares nothing.
std::vector<Fit> fit_once(const Model& model, std::string_view key, bool takes_groups,
                          std::span<const History> batch);

// Learner::learn, unless one with the same `key` has learnt from this sample already, or the pass has kept
// the lesson.
void learn_once(Learner& learner, std::string_view key, std::span<const History> sample, const Pass& pass);

}  // namespace fleetcast
