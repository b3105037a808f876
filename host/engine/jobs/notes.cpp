#include "host/engine/jobs/notes.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/models/table.hpp"

namespace fleetcast {
namespace {

// Whether the model, or one inside it, declares the parameter.
bool has_parameter(const Spec& spec, std::string_view name) {
  return std::ranges::any_of(find_model(spec.word).parameters, [&](const Parameter& parameter) {
    if (parameter.type != ParameterType::model) {
      return parameter.name == name;
    }
    const auto given = std::ranges::find(spec.items, parameter.name, &Spec::key);
    return has_parameter(given == spec.items.end() ? parse_spec(parameter.fallback) : *given, name);
  });
}

// The models on the feature builder are those that take holidays, and they alone take text.
bool builds_features(const Spec& spec) {
  return has_parameter(spec, "around");
}

// What is the same throughout a series tells something only beside other series.
bool uses_statics(const Spec& spec) {
  return builds_features(spec) && std::ranges::any_of(spec.items, [](const Spec& item) {
           return item.key == "scope" && item.word == "global";
         });
}

bool takes_factors(const Spec& spec) {
  return Arguments(find_model(spec.word), spec).takes_factors();
}

}  // namespace

std::vector<std::string> notes_on_inputs(const Settings& settings, const Lineup& lineup) {
  const auto no_model = [&](auto uses) { return std::ranges::none_of(lineup.models, uses); };
  std::vector<std::string> notes;
  if (!settings.factors.empty() && no_model(takes_factors)) {
    notes.emplace_back("none of these models uses --factors; regression, gbm, arima and others do");
  }
  for (const auto& [name, labels] : settings.labels) {
    notes.push_back(fmt::format(
        "the factor \"{}\" is text, with {} label{}{}", name, labels.size(), labels.size() == 1 ? "" : "s",
        no_model(builds_features) ? "; none of these models uses text; regression and gbm do" : ""));
  }
  if (!settings.holidays.empty() && no_model(builds_features)) {
    notes.emplace_back("none of these models uses --holidays; regression and gbm do");
  }
  if (!settings.statics.empty() && no_model(uses_statics)) {
    notes.emplace_back("none of these models uses --static; gbm(scope=global) does");
  }
  return notes;
}

}  // namespace fleetcast
