#include "host/engine/jobs/direction_rows.hpp"

#include <fmt/format.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "host/io/csv_text.hpp"

namespace fleetcast {
namespace {

using Json = nlohmann::ordered_json;

void add_account(Json& object, const direction::Account& account) {
  for (const Fact& fact : account.facts) {
    std::visit([&](const auto& value) { object[fact.name] = value; }, fact.value);
  }
  for (const direction::Account& member : account.members) {
    add_account(object["members"].emplace_back(Json::object()), member);
  }
}

struct Outcome {
  Json used;
  std::string_view status;
  std::string_view reason;
  Json parameters;
};

// JSON is UTF-8, so other bytes in an id are replaced.
void append_details(std::string& text, const Series& series, const std::string& name,
                    const Outcome& outcome) {
  const Json line = {{"unique_id", series.id},   {"model", name},
                     {"used", outcome.used},     {"status", outcome.status},
                     {"reason", outcome.reason}, {"parameters", outcome.parameters},
                     {"gaps", series.gaps}};
  text += line.dump(-1, ' ', false, Json::error_handler_t::replace);
  text += '\n';
}

void append_answer(std::string& text, double probability) {
  text += ',';
  io::append_number(text, probability);
  text += direction::says_higher(probability) ? ",true" : ",false";
}

}  // namespace

std::string_view DirectionRows::header() const {
  return job_.direction.table == direction::Table::scores
             ? "unique_id,learner,accuracy,auc,majority,test_examples,cutoff,probability,higher\n"
             : "unique_id,learner,ds,cutoff,probability,higher,actual\n";
}

void DirectionRows::append(const Series& series, const direction::Classified& one, Yield& yield) const {
  for (std::size_t learner = 0; learner < one.results.size(); ++learner) {
    if (job_.direction.table == direction::Table::scores) {
      append_scores(yield.rows, series, one, learner);
    } else {
      append_predictions(yield.rows, series, one, learner);
    }
    if (job_.details.empty()) {
      continue;
    }

    const direction::Answers& answers = one.results[learner].answers;
    Json parameters = {{"training_examples", one.examples.training},
                       {"validation_examples", one.examples.validation},
                       {"test_examples", one.examples.test}};
    add_account(parameters, answers.account);
    const bool is_ok = answers.failure.empty();
    append_details(yield.details, series, classifier_.names()[learner],
                   {is_ok ? classifier_.kind_of(learner) : "majority", is_ok ? "ok" : "fallback",
                    answers.failure, std::move(parameters)});
  }
}

void DirectionRows::append_failed(const Series& series, Yield& yield) const {
  if (job_.details.empty()) {
    return;
  }
  for (const std::string& name : classifier_.names()) {
    append_details(yield.details, series, name,
                   {nullptr, status_of_missing(series), series.fault, Json::object()});
  }
}

void DirectionRows::append_scores(std::string& text, const Series& series, const direction::Classified& one,
                                  std::size_t learner) const {
  const direction::Result& result = one.results[learner];
  const double count = one.examples.test > 0 ? one.examples.test : std::nan("");
  text += lead_of(series, learner);
  for (const double score : {result.right / count, result.auc, one.majority_right / count}) {
    io::append_number(text, score);
    text += ',';
  }
  text += fmt::format("{},", one.examples.test);
  append_time(text, series.timeline.time_at(one.examples.times.back()), format_);
  append_answer(text, result.answers.probabilities.back());
  text += '\n';
}

void DirectionRows::append_predictions(std::string& text, const Series& series,
                                       const direction::Classified& one, std::size_t learner) const {
  const direction::Examples& examples = one.examples;
  const std::string lead = lead_of(series, learner);
  for (std::int32_t row = examples.known(); row < examples.rows(); ++row) {
    text += lead;
    append_time(text, series.timeline.time_at(examples.times[row] + job_.settings.horizon), format_);
    text += ',';
    append_time(text, series.timeline.time_at(examples.times[row]), format_);
    append_answer(text, one.results[learner].answers.probabilities[row]);
    text += row + 1 == examples.rows() ? ",\n" : examples.higher[row] != 0 ? ",true\n" : ",false\n";
  }
}

std::string DirectionRows::lead_of(const Series& series, std::size_t learner) const {
  std::string lead;
  io::append_field(lead, series.id, job_.guard_formulas);
  lead += ',';
  io::append_field(lead, classifier_.names()[learner], job_.guard_formulas);
  return lead + ',';
}

}  // namespace fleetcast
