// The two scopes: a function for each series, or one for the panel.

#include <tbb/parallel_for.h>

#include <cmath>
#include <utility>

#include "host/models/learnt/lesson.hpp"
#include "host/models/support/footprint.hpp"
#include "host/models/support/parameters.hpp"

namespace fleetcast::learnt {
namespace {

// Twice the usual: a row is cheap, and rows from many series teach more than many rows from each.
constexpr std::size_t kSampleNumbers = 2 * kUsualSample;

void check_factors(const Fields& field, const Lesson& lesson, std::size_t factors) {
  for (const features::Feature& change : lesson.layout.changes) {
    field.require(std::cmp_less(change.column, factors), "change");
  }
}

struct Memory : State {
  features::Recent recent;
  std::optional<Lesson> lesson;  // unless the model holds it

  void fields(Fields& field) override {
    field("recent", recent);
    field.require(!recent.values.empty(), "recent");
    if (lesson) {
      field("lesson", *lesson);
      field.require(lesson->refusal.empty(), "lesson");
      check_factors(field, *lesson, recent.factors.size());
    }
  }
};

// What both scopes do alike once there is a lesson.
template <class Base>
class Taught : public Base {
 public:
  Taught(const Arguments& arguments, const Setup& setup, Form form)
      : teacher(arguments, setup, std::move(form)), factors(setup.factors.size()) {}

  void update(std::span<State* const> states, std::span<const History> added) const override {
    for (std::size_t i = 0; i < states.size(); ++i) {
      static_cast<Memory&>(*states[i]).recent.absorb(added[i]);
    }
  }

  std::vector<Prediction> predict(std::span<const Request> batch) const override {
    std::vector<Prediction> predictions(batch.size());
    for (std::size_t i = 0; i < batch.size(); ++i) {
      const auto& memory = static_cast<const Memory&>(*batch[i].state);
      const Lesson& lesson = lesson_of(memory);
      predictions[i].failure = lesson.refusal;
      if (lesson.refusal.empty()) {
        predictions[i].mean = lesson.forecast(teacher.builder(), memory.recent, batch[i]);
      }
    }
    return predictions;
  }

 protected:
  virtual const Lesson& lesson_of(const Memory& memory) const = 0;

  static std::unique_ptr<Memory> remember(const History& history, const Lesson& lesson) {
    auto memory = std::make_unique<Memory>();
    memory->recent = features::Recent::of(history, lesson.layout.reach());
    return memory;
  }

  std::unique_ptr<Memory> blank_memory() const {
    auto memory = std::make_unique<Memory>();
    memory->recent.factors.resize(factors);
    return memory;
  }

  Teacher teacher;
  std::size_t factors;
};

class ForEachSeries final : public Taught<Model>, public Bulky {
 public:
  using Taught::Taught;

  std::vector<Fit> fit(std::span<const History> batch) const override {
    std::vector<Fit> fits(batch.size());
    tbb::parallel_for(std::size_t{0}, batch.size(), [&](std::size_t i) {
      Lesson lesson = teacher.teach(batch.subspan(i, 1));
      fits[i].refusal = lesson.refusal;
      if (lesson.refusal.empty()) {
        std::unique_ptr<Memory> memory = remember(batch[i], lesson);
        memory->lesson = std::move(lesson);
        fits[i].state = std::move(memory);
      }
    });
    return fits;
  }

  Facts describe(const State& state) const override {
    return lesson_of(static_cast<const Memory&>(state)).describe(teacher.builder());
  }

  std::uint64_t workspace(std::int64_t /*series*/, std::int64_t length) const override {
    return teacher.bytes(length) + copies_of(length, 2);
  }

  std::uint64_t bytes_of_series(std::int64_t length) const override { return teacher.kept_bytes(length); }

  std::unique_ptr<State> blank_state() const override {
    std::unique_ptr<Memory> memory = blank_memory();
    memory->lesson = teacher.blank();
    return memory;
  }

 private:
  const Lesson& lesson_of(const Memory& memory) const override { return memory.lesson.value(); }
};

class ForPanel final : public Taught<Learner> {
 public:
  using Taught::Taught;

  void learn(std::span<const History> sample, const Pass& pass) override {
    lesson_ = teacher.teach(sample, [&](double share) { pass.report(share); });
    take_facts();
  }

  std::size_t sample_numbers() const override { return kSampleNumbers; }
  std::uint64_t learning_bytes(std::uint64_t numbers) const override { return teacher.bytes(numbers); }

  void fields(Fields& field) override {
    lesson_.fields(field);
    check_factors(field, lesson_, factors);
    if (field.is_reading()) {
      take_facts();
    }
  }

  std::vector<Fit> fit(std::span<const History> batch) const override {
    std::vector<Fit> fits(batch.size());
    for (std::size_t i = 0; i < batch.size(); ++i) {
      const History& history = batch[i];
      fits[i].refusal =
          lesson_.refusal.empty() ? Teacher::misfit(history, lesson_.layout.loss) : lesson_.refusal;
      if (!fits[i].refusal.empty()) {
        continue;
      }
      fits[i].state = remember(history, lesson_);
      const double movement = lesson_.layout.movement_at(teacher.builder(), features::Frame::of(history),
                                                         std::ssize(history.values));
      if (std::isnormal(movement)) {
        fits[i].widths = lesson_.widths.times(movement);
      }
    }
    return fits;
  }

  Facts describe(const State& /*state*/) const override { return facts_; }
  std::unique_ptr<State> blank_state() const override { return blank_memory(); }

 private:
  const Lesson& lesson_of(const Memory& /*memory*/) const override { return lesson_; }
  void take_facts() { facts_ = lesson_.refusal.empty() ? lesson_.describe(teacher.builder()) : Facts{}; }

  Lesson lesson_ = teacher.blank();
  Facts facts_;
};

}  // namespace

bool is_global(const Arguments& arguments) {
  return arguments.word("scope") == "global";
}

std::vector<Parameter> with_shared_parameters(std::vector<Parameter> own) {
  own.insert(own.begin(),
             choice_of("scope", "A model for each series, or one for all of them.", {"series", "global"}));
  return features::with_feature_parameters(std::move(own), {.rolling = "auto"});
}

std::unique_ptr<Model> make_model(const Arguments& arguments, const Setup& setup, Form form) {
  if (is_global(arguments)) {
    return std::make_unique<ForPanel>(arguments, setup, std::move(form));
  }
  return std::make_unique<ForEachSeries>(arguments, setup, std::move(form));
}

}  // namespace fleetcast::learnt
