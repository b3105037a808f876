// What `bag` and `boost` share: members that are fitted to series derived from the history.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "host/models/combining/part.hpp"

namespace fleetcast::combining {

// The most fits that one spec may make of a series, through all its levels.
inline constexpr int kMostFits = 1000;

// `boost` fits a member so often for its errors, and once more for its forecast.
inline constexpr int kFitsForErrors = 4;

class OnDerived : public Model {
 public:
  // Throws InputError.
  OnDerived(const Arguments& arguments, const Setup& setup);

  // The model itself, or a Learner around it if any member is one.
  static std::unique_ptr<Model> finish(std::unique_ptr<OnDerived> model);

  virtual void teach(std::span<const History> sample, const Pass& pass) = 0;

  std::vector<Part> parts;

 protected:
  // Teaches one member, as its share of the work of all.
  void teach_part(std::size_t index, std::span<const History> sample, const Pass& pass);
};

// A history for a member. Nothing is shared, since members are made without intervals and other specs' are
// not.
History for_member(History history);

// The same request of a member's state, for its mean alone.
Request for_member(const Request& request, const State& state);

}  // namespace fleetcast::combining
