#include "host/models/combining/part.hpp"

#include <algorithm>

#include "fleetcast/error.hpp"
#include "host/core/extent.hpp"
#include "host/models/combining/shared_work.hpp"

namespace fleetcast::combining {
namespace {

std::string label_of(const Spec& spec) {
  const auto name = std::ranges::find(spec.items, "name", &Spec::key);
  return !spec.key.empty() ? spec.key : name != spec.items.end() ? name->word : to_string(spec);
}

// Stands for a model that could not be made.
class Absent final : public Model {
 public:
  explicit Absent(std::string reason) : reason_(std::move(reason)) {}

  std::vector<Fit> fit(std::span<const History> batch) const override {
    std::vector<Fit> fits(batch.size());
    std::ranges::generate(fits, [&] { return Fit::refuse(reason_); });
    return fits;
  }

  // Only a model file can hold a state of it, if the model could be made where that was fitted.
  std::unique_ptr<State> blank_state() const override { throw InputError(reason_); }

  void update(std::span<State* const> /*states*/, std::span<const History> /*added*/) const override {}
  std::vector<Prediction> predict(std::span<const Request> /*batch*/) const override { return {}; }
  Facts describe(const State& /*state*/) const override { return {}; }

 private:
  std::string reason_;
};

std::unique_ptr<Model> model_of(const Arguments& arguments, const Setup& setup, bool is_optional) {
  try {
    return arguments.declaration().make(arguments, setup);
  } catch (const InputError& error) {
    if (!is_optional) {
      throw;
    }
    return std::make_unique<Absent>(error.what());
  }
}

}  // namespace

Part::Part(const Spec& spec, const Setup& setup, bool is_optional) : label_(label_of(spec)) {
  const Arguments arguments = arguments_of(spec);
  model_ = model_of(arguments, setup, is_optional);
  key_ = key_of(arguments, setup);
  if (auto* learner = dynamic_cast<Learner*>(model_.get())) {
    learner_ = learner->needs_lesson() ? learner : nullptr;
    key_ += learner_ != nullptr ? setup.edition : " untaught";
  }
  takes_groups_ = !arguments.groups().empty();
  needs_variation_ = arguments.declaration().needs_variation;
}

void Part::learn(std::span<const History> sample, const Pass& pass) {
  if (learner() != nullptr) {
    learn_once(*learner(), key_, learner()->own_part_of(sample), pass);
  }
}

std::vector<Fit> Part::fit(std::span<const History> batch) const {
  std::vector<Fit> fits(batch.size());
  std::vector<std::size_t> taken;
  std::vector<History> histories;
  for (std::size_t i = 0; i < batch.size(); ++i) {
    fits[i].refusal = needs_variation_ ? lack_of_variation(batch[i].values) : "";
    if (fits[i].refusal.empty()) {
      taken.push_back(i);
      histories.push_back(batch[i]);
      histories.back().earlier = nullptr;
    }
  }

  std::vector<Fit> own = fit_once(*model_, key_, takes_groups_, histories);
  for (std::size_t t = 0; t < taken.size(); ++t) {
    fits[taken[t]] = std::move(own[t]);
  }
  return fits;
}

void Part::state_fields(Fields& field, std::unique_ptr<State>& state) const {
  bool is_fitted = state != nullptr;
  field("is_fitted", is_fitted);
  if (field.is_reading()) {
    state = is_fitted ? model_->blank_state() : nullptr;
  }
  if (is_fitted) {
    field("member", *state);
  }
}

void Part::fields(Fields& field) {
  if (learner() != nullptr) {
    field("member", *learner());
  }
}

Parameter members_parameter(std::string fallback, int least) {
  return {"models",
          ParameterType::models,
          std::move(fallback),
          "The members. They may also stand first in the brackets, without `models=`.",
          static_cast<double>(least),
          kMostParts};
}

}  // namespace fleetcast::combining
