#include "host/models/combining/shared_work.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

namespace fleetcast {
namespace {

void fit_fields(Fields field, const Model& model, Fit& fit) {
  bool has_state = fit.state != nullptr;
  field("has_state", has_state);
  if (has_state) {
    if (field.is_reading()) {
      fit.state = model.blank_state();
    }
    field("state", *fit.state);
  }
  field("refusal", fit.refusal);
  field("widths", fit.widths);
  field("has_deviations", fit.has_deviations);
}

// How many models in a spec fit members on the series itself.
int count_combinations(const Arguments& arguments) {
  const Declaration& model = arguments.declaration();
  int count = model.intervals == Intervals::calibrated ||
                      std::ranges::count(model.parameters, ParameterType::models, &Parameter::type) > 0
                  ? 1
                  : 0;
  for (const Arguments& member : arguments.inner()) {
    count += count_combinations(member);
  }
  return count;
}

}  // namespace

std::string* SharedWork::place_for(std::string_view what, const History& history) {
  SharedWork* work = history.shared;
  const double* first = history.values.data();
  if (work == nullptr || what.empty() || std::less{}(first, work->series_.data()) ||
      !std::less{}(first, work->series_.data() + work->series_.size())) {
    return nullptr;
  }
  return &work->done_[fmt::format("{} {}+{} {}", what, first - work->series_.data(), history.values.size(),
                                  fmt::join(history.seasons, ","))];
}

std::string key_of(const Arguments& arguments, const Setup& setup) {
  Spec factors{"", "", true, {}};
  for (std::size_t f = 0; arguments.takes_factors() && f < setup.for_all.size(); ++f) {
    factors.items.push_back({"", setup.for_all[f], false, {}});
  }
  return arguments.canonical() + to_string(factors);
}

bool may_share_work(std::span<const Spec> specs) {
  int combinations = 0;
  for (const Spec& spec : specs) {
    combinations += count_combinations(arguments_of(spec));
  }
  return combinations > 1 || (combinations > 0 && specs.size() > 1);
}

std::vector<Fit> fit_once(const Model& model, std::string_view key, bool takes_groups,
                          std::span<const History> batch) {
  if (key.empty() || std::ranges::none_of(batch, &History::shared)) {
    return model.fit(batch);
  }
  std::vector<std::string*> places(batch.size());
  std::ranges::transform(batch, places.begin(),
                         [&](const History& history) { return SharedWork::place_for(key, history); });
  const auto is_done = [](const std::string* place) { return place != nullptr && !place->empty(); };
  const bool redoes_all = takes_groups && !std::ranges::all_of(places, is_done);

  std::vector<Fit> fits(batch.size());
  std::vector<std::size_t> open;
  std::vector<History> histories;
  for (std::size_t i = 0; i < batch.size(); ++i) {
    if (is_done(places[i]) && !redoes_all) {
      fit_fields(Fields::reading(*places[i]), model, fits[i]);
    } else {
      open.push_back(i);
      histories.push_back(batch[i]);
    }
  }

  std::vector<Fit> fresh = model.fit(histories);
  for (std::size_t o = 0; o < open.size(); ++o) {
    if (std::string* place = places[open[o]]; place != nullptr && place->empty()) {
      fit_fields(Fields::writing(*place), model, fresh[o]);
    }
    fits[open[o]] = std::move(fresh[o]);
  }
  return fits;
}

void learn_once(Learner& learner, std::string_view key, std::span<const History> sample, const Pass& pass) {
  std::size_t values = 0;
  for (const History& history : sample) {
    values += history.values.size();
  }
  std::string* place =
      sample.empty() || key.empty()
          ? nullptr
          : SharedWork::place_for(fmt::format("lesson {} {} {}", key, sample.size(), values), sample.front());

  if (place != nullptr && !place->empty()) {
    Fields::reading (*place)("lesson", learner);
    return;
  }
  if (!pass.recall("lesson", learner)) {
    learner.learn(sample, pass);
    pass.keep("lesson", learner);
  }
  if (place != nullptr) {
    Fields::writing (*place)("lesson", learner);
  }
}

}  // namespace fleetcast
