#include "host/models/combining/derived.hpp"
#include "host/models/support/footprint.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace fleetcast::combining {
namespace {

// As a real number, which no nesting can overflow.
double count_fits(const Arguments& arguments) {
  double inner = 0;
  for (const Arguments& member : arguments.inner()) {
    inner += count_fits(member);
  }
  const std::string& name = arguments.declaration().name;
  return std::max(inner, 1.0) * (name == "bag"     ? *arguments.integer("copies")
                                 : name == "boost" ? kFitsForErrors + 1
                                                   : 1);
}

class Taught final : public Learner, public Bulky {
 public:
  explicit Taught(std::unique_ptr<OnDerived> model) : model_(std::move(model)) {
    for (const Part& part : model_->parts) {
      if (part.learner() != nullptr) {
        learners_.push_back(part.learner());
      }
    }
  }

  void learn(std::span<const History> sample, const Pass& pass) override {
    std::vector<History> own(sample.size());
    std::ranges::transform(sample, own.begin(), [](const History& history) { return for_member(history); });
    model_->teach(own, pass);
  }

  bool needs_lesson() const override { return std::ranges::any_of(learners_, &Learner::needs_lesson); }

  std::size_t sample_numbers() const override {
    return std::ranges::max(learners_, {}, &Learner::sample_numbers)->sample_numbers();
  }

  // The derived series come on top.
  std::uint64_t learning_bytes(std::uint64_t numbers) const override {
    std::uint64_t most = 0;
    for (const Learner* learner : learners_) {
      most = std::max(most, learner->learning_bytes(numbers));
    }
    return most + numbers * sizeof(double);
  }

  void fields(Fields& field) override {
    for (Part& part : model_->parts) {
      part.fields(field);
    }
  }

  std::vector<Fit> fit(std::span<const History> batch) const override { return model_->fit(batch); }

  void update(std::span<State* const> states, std::span<const History> added) const override {
    model_->update(states, added);
  }

  std::vector<Prediction> predict(std::span<const Request> batch) const override {
    return model_->predict(batch);
  }

  Facts describe(const State& state) const override { return model_->describe(state); }

  std::uint64_t workspace(std::int64_t series, std::int64_t length) const override {
    return model_->workspace(series, length);
  }

  std::uint64_t bytes_of_series(std::int64_t length) const override {
    return fleetcast::bytes_of_series(*model_, length);
  }

  std::unique_ptr<State> blank_state() const override { return model_->blank_state(); }

 private:
  std::unique_ptr<OnDerived> model_;
  std::vector<const Learner*> learners_;
};

}  // namespace

OnDerived::OnDerived(const Arguments& arguments, const Setup& setup) {
  if (const double fits = count_fits(arguments); fits > kMostFits) {
    arguments.refuse(
        fmt::format("it would fit each series {} times, and the most is {}; ask for fewer copies or members",
                    fits, kMostFits));
  }

  Setup own = setup;
  own.intervals = false;
  own.refits = false;
  for (const Spec& member : arguments.members("models")) {
    own.edition = fmt::format("{} member {} of {}", setup.edition, parts.size(), arguments.canonical());
    parts.emplace_back(member, own);
  }
}

std::unique_ptr<Model> OnDerived::finish(std::unique_ptr<OnDerived> model) {
  if (std::ranges::any_of(model->parts, &Part::learner)) {
    return std::make_unique<Taught>(std::move(model));
  }
  return model;
}

void OnDerived::teach_part(std::size_t index, std::span<const History> sample, const Pass& pass) {
  parts[index].learn(sample, pass.part(index, parts.size()));
}

History for_member(History history) {
  history.earlier = nullptr;
  history.shared = nullptr;
  return history;
}

Request for_member(const Request& request, const State& state) {
  return {&state, request.horizon, request.factors, false, request.has_future};
}

}  // namespace fleetcast::combining
