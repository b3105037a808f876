// A model inside a combination.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "host/models/declaration.hpp"
#include "host/models/learner.hpp"

namespace fleetcast::combining {

// The most models that a combination lists.
inline constexpr int kMostParts = 32;

class Part {
 public:
  // Throws InputError if the model does not suit the run. One that `is_optional` refuses every series
  // instead.
  Part(const Spec& spec, const Setup& setup, bool is_optional = false);

  // The spec as it was written, or the name that it was given.
  const std::string& label() const { return label_; }
  const std::string& key() const { return key_; }
  const Model& model() const { return *model_; }
  bool takes_groups() const { return takes_groups_; }

  // Null unless it has to learn across series. A combination that would only calibrate its intervals does
  // not.
  Learner* learner() const { return learner_; }

  // Does nothing for a model that is no Learner.
  void learn(std::span<const History> sample, const Pass& pass);

  // A part has no fallback: the combination goes on without it where it refuses a series.
  std::vector<Fit> fit(std::span<const History> batch) const;

  // Stores a state that may be null, or reads one back.
  void state_fields(Fields& field, std::unique_ptr<State>& state) const;

  // Stores what it has learnt, if anything, or reads that back.
  void fields(Fields& field);

 private:
  std::string label_;
  std::string key_;
  std::unique_ptr<Model> model_;
  Learner* learner_ = nullptr;
  bool takes_groups_ = false;
  bool needs_variation_ = false;
};

// The parameter that lists a combination's members, of which it takes at least `least`.
Parameter members_parameter(std::string fallback, int least);

}  // namespace fleetcast::combining
