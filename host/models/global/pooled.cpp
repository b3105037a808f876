// `pooled`: one linear regression for a whole panel (Montero-Manso and Hyndman 2021), on exponential
// smoothings of each series.

#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include <map>

#include "host/analysis/sums.hpp"
#include "host/models/declaration.hpp"
#include "host/models/global/pooled_fit.hpp"
#include "host/models/learner.hpp"

namespace fleetcast {
namespace pooled {
namespace {

// The commonest kinds get a regression.
constexpr std::size_t kMostKinds = 16;
constexpr std::size_t kMostFactors = 32;

constexpr const char* kNoScale = "its steps are zero, or too small or large to scale";

class Pooled final : public Learner {
 public:
  static std::unique_ptr<Model> make(const Arguments& arguments, const Setup& setup) {
    return std::make_unique<Pooled>(arguments, setup);
  }

  Pooled(const Arguments& arguments, const Setup& setup)
      : factors_(arguments.factors("factors", setup)), horizon_(setup.horizon), simd_(setup.context.simd) {
    if (factors_.size() > kMostFactors && arguments.is_given("factors")) {
      arguments.refuse(fmt::format("it takes at most {} factors", kMostFactors));
    }
    factors_.resize(std::min(factors_.size(), kMostFactors));
  }

  void learn(std::span<const History> sample, const Pass& pass) override {
    std::map<Kind, std::vector<const History*>> by_kind;
    std::vector<Kind> kinds(sample.size());
    tbb::parallel_for(std::size_t{0}, sample.size(), [&](std::size_t i) { kinds[i] = Kind::of(sample[i]); });
    for (std::size_t i = 0; i < sample.size(); ++i) {
      by_kind[kinds[i]].push_back(&sample[i]);
    }
    std::vector<std::vector<const History*>> groups;
    groups.reserve(by_kind.size());
    for (auto& [kind, group] : by_kind) {
      groups.push_back(std::move(group));
    }
    std::ranges::stable_sort(groups, std::greater{}, std::ranges::size);
    groups.resize(std::min(groups.size(), kMostKinds));

    for (const std::vector<const History*>& group : groups) {
      lessons_.push_back(estimate(simd_, group, factors_, horizon_));
      pass.report(static_cast<double>(lessons_.size()) / static_cast<double>(groups.size()));
    }
    std::erase_if(lessons_, [](const Coefficients& lesson) { return lesson.steps.empty(); });
  }

  void fields(Fields& field) override {
    field("kinds", lessons_);
    for (const Coefficients& lesson : lessons_) {
      const auto is_whole = [&](const auto& step) {
        return step.size() == lesson.kind.terms(factors_.size());
      };
      field.require(!lesson.steps.empty() && std::ranges::all_of(lesson.steps, is_whole), "steps");
    }
  }

  std::vector<Fit> fit(std::span<const History> batch) const override {
    std::vector<Fit> fits(batch.size());
    for (std::size_t i = 0; i < batch.size(); ++i) {
      auto memory = std::make_unique<Memory>(batch[i], factors_.size());
      absorb(batch[i], *memory);
      fits[i].refusal = refusal_of(*memory);
      if (fits[i].refusal.empty()) {
        fits[i].state = std::move(memory);
      }
    }
    return fits;
  }

  void update(std::span<State* const> states, std::span<const History> added) const override {
    for (std::size_t i = 0; i < states.size(); ++i) {
      if (auto& memory = static_cast<Memory&>(*states[i]); memory.factors() == factors_.size()) {
        absorb(added[i], memory);
      }
    }
  }

  std::vector<Prediction> predict(std::span<const Request> batch) const override {
    std::vector<Prediction> predictions(batch.size());
    for (std::size_t i = 0; i < batch.size(); ++i) {
      const auto& memory = static_cast<const Memory&>(*batch[i].state);
      predictions[i].failure = refusal_of(memory);
      if (predictions[i].failure.empty()) {
        predictions[i].mean = forecast(memory, batch[i]);
      }
    }
    return predictions;
  }

  Facts describe(const State& state) const override {
    const Kind& kind = static_cast<const Memory&>(state).kind();
    const Coefficients* lesson = lesson_for(kind);
    return {{"season", std::int64_t{kind.season}},
            {"loss", std::string(kind.is_demand ? "squared" : "absolute")},
            {"series", lesson != nullptr ? lesson->series : 0},
            {"origins", lesson != nullptr ? lesson->origins : 0}};
  }

  std::unique_ptr<State> blank_state() const override { return std::make_unique<Memory>(); }

 private:
  const Coefficients* lesson_for(const Kind& kind) const {
    const auto found = std::ranges::find(lessons_, kind, &Coefficients::kind);
    return found == lessons_.end() ? nullptr : &*found;
  }

  std::string refusal_of(const Memory& memory) const {
    if (lesson_for(memory.kind()) == nullptr || memory.factors() != factors_.size()) {
      return "the panel has too few values of series like it to learn from";
    }
    return memory.has_scale() ? "" : kNoScale;
  }

  void absorb(const History& history, Memory& memory) const {
    for (std::size_t t = 0; t < history.values.size(); ++t) {
      memory.absorb(history, t, factors_);
    }
  }

  std::vector<double> forecast(const Memory& memory, const Request& request) const {
    std::vector<std::span<const double>> future(factors_.size());
    std::ranges::transform(factors_, future.begin(), [&](std::size_t f) { return request.factors[f]; });
    const std::size_t terms = memory.kind().terms(factors_.size());
    std::vector<double> rows(request.horizon * terms);
    memory.write_terms(future, request.horizon, rows.data(), terms);

    const Coefficients& lesson = *lesson_for(memory.kind());
    std::vector<double> mean(request.horizon);
    for (std::size_t step = 0; step < mean.size(); ++step) {
      const double value =
          memory.base() + memory.scale() * dot(lesson.at(step), {&rows[step * terms], terms});
      mean[step] = memory.kind().is_demand ? std::max(value, 0.0) : value;
    }
    return mean;
  }

  std::vector<std::size_t> factors_;
  int horizon_;
  kernels::SimdLevel simd_;
  std::vector<Coefficients> lessons_;
};

}  // namespace
}  // namespace pooled

Declaration declare_pooled() {
  return {
      .name = "pooled",
      .summary = "One linear regression for the whole panel, on each series' smoothed levels and seasons.",
      .parameters = {{"factors", ParameterType::factors, "all",
                      "The factors to use, up to 32. Each has one effect, which all series share."}},
      .fallback = "ses",
      .needs_variation = true,
      .make = pooled::Pooled::make};
}

}  // namespace fleetcast
