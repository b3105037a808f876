#include "host/engine/jobs/yield.hpp"

#include <nlohmann/json.hpp>

#include "fleetcast/error.hpp"

namespace fleetcast {
namespace {

using Json = nlohmann::ordered_json;

Json as_json(const Facts& facts) {
  Json object = Json::object();
  for (const Fact& fact : facts) {
    const std::size_t dot = fact.name.find('.');
    Json& place = dot == std::string::npos ? object[fact.name]
                                           : object[fact.name.substr(0, dot)][fact.name.substr(dot + 1)];
    std::visit([&](const auto& value) { place = value; }, fact.value);
  }
  return object;
}

// JSON is UTF-8, so other bytes in an id are replaced.
void append_line(std::string& text, const Json& line) {
  text += line.dump(-1, ' ', false, Json::error_handler_t::replace);
  text += '\n';
}

}  // namespace

void refuse_series(const std::string& fault) {
  throw InputError(fault + " (--on-bad-series skip leaves such series out)");
}

std::string_view status_of_missing(const Series& series) {
  return series.absence == Absence::none           ? "failed"
         : series.absence == Absence::discontinued ? "discontinued"
                                                   : "not_started";
}

Yield::Yield(const Job& job, const Engine* engine)
    : fallbacks(engine != nullptr ? engine->lineup().names.size() : 0), job_(job), engine_(engine) {}

bool Yield::admits(const Series& one) const {
  if (!one.fault.empty() && one.absence == Absence::none && !job_.skip_bad_series) {
    refuse_series(one.fault);
  }
  return one.fault.empty();
}

void Yield::add(const Series& one, std::span<const Verdict> verdicts) {
  ++series;
  gaps += one.gaps;
  factors.add(one);
  if (!verdicts.empty()) {
    ++seasons[verdicts.front().seasons];
  }
  for (std::size_t m = 0; m < verdicts.size(); ++m) {
    const Verdict& verdict = verdicts[m];
    fallbacks[m] += verdict.member->stands_in ? 1 : 0;
    if (job_.details.empty()) {
      continue;
    }

    const Json line = {{"unique_id", one.id},
                       {"model", engine_->lineup().names[m]},
                       {"used", verdict.member->declaration->name},
                       {"status", verdict.member->stands_in ? "fallback" : "ok"},
                       {"reason", verdict.reason},
                       {"parameters", as_json(verdict.facts)},
                       {"seasons", verdict.seasons},
                       {"gaps", one.gaps}};
    append_line(details, line);
  }
}

void Yield::add_failed(const Series& one) {
  ++series;
  if (one.absence == Absence::none) {
    first_failure = failed++ == 0 ? one.fault : first_failure;
  } else if (one.absence == Absence::discontinued) {
    first_discontinued = discontinued++ == 0 ? one.id : first_discontinued;
  } else {
    ++not_started;
  }
  for (std::size_t m = 0; m < fallbacks.size() && !job_.details.empty(); ++m) {
    append_line(details, {{"unique_id", one.id},
                          {"model", engine_->lineup().names[m]},
                          {"used", nullptr},
                          {"status", status_of_missing(one)},
                          {"reason", one.fault},
                          {"parameters", Json::object()},
                          {"seasons", Json::array()},
                          {"gaps", one.gaps}});
  }
}

std::vector<Verdict> take_verdicts(std::span<Forecast> forecasts) {
  std::vector<Verdict> verdicts;
  verdicts.reserve(forecasts.size());
  for (Forecast& forecast : forecasts) {
    verdicts.push_back(std::move(forecast.verdict));
  }
  return verdicts;
}

}  // namespace fleetcast
