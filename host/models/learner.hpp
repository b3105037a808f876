// A model that learns across series, in a first pass over a sample of the panel.
#pragma once

#include <functional>
#include <span>

#include "host/models/model.hpp"

namespace fleetcast {

// Gets the share of the work that is done. Called from one thread at a time.
using OnShare = std::function<void(double)>;

// The engine makes a new one for each sample, and has it learn, or reads its fields, before any other call.
// From then on it is a Model like the rest. One that has learnt nothing refuses every series.
class Learner : public Model {
 public:
  // The sample's order is that of a hash of the ids.
  virtual void learn(std::span<const History> sample, const OnShare& on_share) = 0;

  // What it has learnt. A model file holds this once.
  virtual void fields(Fields& field) = 0;
};

}  // namespace fleetcast
