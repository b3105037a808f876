#include "host/models/network/memory.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <utility>

namespace fleetcast::network {
namespace {

constexpr std::int64_t kGroupSlack = 64;

const Memory& memory_of(const Request& request) {
  return static_cast<const Memory&>(*request.state);
}

// Why these requests, in the order of their places, cannot be forecast together, or "".
std::string failure_of(std::span<const Request* const> team, std::size_t factors) {
  const Form& form = memory_of(*team.front()).form;
  std::int64_t latest_origin = 0;
  std::int64_t earliest_end = INT64_MAX;
  for (std::size_t place = 0; place < team.size(); ++place) {
    const Memory& memory = memory_of(*team[place]);
    if (std::ssize(team) != form.series || std::cmp_not_equal(memory.place, place) || memory.form != form ||
        std::cmp_not_equal(form.factors, factors)) {
      return "not all series of its group are there";
    }
    latest_origin = std::max(latest_origin, memory.advanced);
    earliest_end = std::min(earliest_end, memory.advanced + memory.channel.ahead(form));
  }
  return earliest_end >= latest_origin
             ? ""
             : fmt::format("the series of its group end more than {} steps apart", kGroupSlack);
}

std::vector<std::vector<double>> forecast_of(kernels::SimdLevel level, std::span<const Request* const> team,
                                             std::span<const std::size_t> factor_columns) {
  const Memory& first = memory_of(*team.front());
  std::int64_t origin = 0;
  for (const Request* request : team) {
    origin = std::max(origin, memory_of(*request).advanced);
  }

  Walk walk{{}, first.context};
  std::vector<int> wanted;
  wanted.reserve(team.size());
  for (const Request* request : team) {
    Channel& channel = walk.channels.emplace_back(memory_of(*request).channel);
    channel.append_factors(request->factors, factor_columns);
    for (std::int64_t step = memory_of(*request).advanced; step < origin; ++step) {
      channel.advance(first.form);
    }
    wanted.push_back(request->horizon);
  }
  Applied network(level, first.form, first.weights);
  return walk.forecast(network, wanted);
}

}  // namespace

void Record::fields(Fields& field) {
  field("stop", stop);
  field("epochs", epochs);
  field("kept_epoch", kept_epoch);
  field("retries", retries);
  field("rate", rate);
  field("loss", loss);
  field("validation_loss", validation_loss);
  field.require(stop >= kernels::Stop::epochs && stop < kernels::Stop::diverged, "stop");
}

std::int64_t slack_of(const Form& form) {
  return form.series > 1 ? kGroupSlack : form.has_context && form.factors > 0 ? form.steps - 1 : 0;
}

void Memory::absorb(kernels::SimdLevel level, const History& added,
                    std::span<const std::size_t> factor_columns) {
  if (factor_columns.size() != channel.factors.size()) {
    return;  // only in a file that is not as it was written, and its prediction fails
  }
  channel.append(form, added, factor_columns);
  const std::int64_t slack = slack_of(form);
  const std::int64_t steps = std::max<std::int64_t>(channel.ahead(form) - slack, 0);

  Walk walk{{std::move(channel)}, std::move(context)};
  Applied network(level, form, weights);
  walk.advance(network, steps);
  channel = walk.channels.front().cut(form, slack, slack);
  context = std::move(walk.context);
  advanced += steps;
}

void Memory::fields(Fields& field) {
  field("form", form);
  field("trained", weights.trained);
  field("solved", weights.solved);
  field("channel", channel);
  field("context", context);
  field("cohort", cohort);
  field("place", place);
  field("advanced", advanced);
  field("record", record);

  const auto stored = static_cast<double>(weights.trained.size() + weights.solved.size());
  const bool is_linear = form.hidden.empty() && form.memories == 0 && weights.trained.empty();
  field.require(stored == (place == 0 ? form.weights() : 0) && (weights.solved.empty() || is_linear),
                "trained");
  field.require(channel.suits(form), "channel");
  field.require(std::ssize(context) == (form.has_context ? form.outputs() : 0), "context");
  field.require(place >= 0 && place < form.series && advanced >= 0 && advanced <= INT32_MAX, "place");
}

std::vector<Prediction> predict(kernels::SimdLevel level, std::span<const Request> batch,
                                std::span<const std::size_t> factor_columns) {
  std::vector<std::vector<const Request*>> teams;
  std::map<std::int64_t, std::size_t> team_of_cohort;
  for (const Request& request : batch) {
    const Memory& memory = memory_of(request);
    const std::size_t team = memory.form.series == 1
                                 ? teams.size()
                                 : team_of_cohort.try_emplace(memory.cohort, teams.size()).first->second;
    teams.resize(std::max(teams.size(), team + 1));
    teams[team].push_back(&request);
  }

  std::vector<Prediction> predictions(batch.size());
  for (std::vector<const Request*>& team : teams) {
    std::ranges::sort(team, {}, [](const Request* request) { return memory_of(*request).place; });
    const std::string failure = failure_of(team, factor_columns.size());
    std::vector<std::vector<double>> forecasts(team.size());
    if (failure.empty()) {
      forecasts = forecast_of(level, team, factor_columns);
    }
    for (std::size_t place = 0; place < team.size(); ++place) {
      Prediction& prediction = predictions[team[place] - batch.data()];
      prediction.mean = std::move(forecasts[place]);
      prediction.failure = failure;
    }
  }
  return predictions;
}

}  // namespace fleetcast::network
