#include "host/engine/sharing/briefing.hpp"

#include <fmt/format.h>

#include <fstream>
#include <nlohmann/json.hpp>
#include <sstream>

#include "fleetcast/error.hpp"
#include "host/core/timeline_fields.hpp"
#include "host/engine/panel_sample.hpp"
#include "host/io/output_file.hpp"

namespace fleetcast {

void Briefing::describe(const io::TableFacts& table, const std::map<std::string, Labels>& factor_labels) {
  const Axis axis = table.recorded.value_or(table.axis());
  frequency = axis.frequency;
  elapsed = axis.format.clock.elapsed;
  span = table.recorded ? io::TimeSpan{table.recorded_first, table.recorded_time}
                        : io::TimeSpan{table.first_time, table.last_time};
  labels = factor_labels;
  time_column = table.time_column;
}

void Briefing::fields(Fields& field) {
  std::vector<std::string> factors;
  factors.reserve(labels.size());
  for (const auto& [factor, texts] : labels) {
    factors.push_back(factor);
  }
  frequency_fields(field, frequency);
  field("elapsed", elapsed);
  field("first", span.first);
  field("last", span.last);
  field("factor", factors);
  for (const std::string& factor : factors) {
    std::vector<std::string> texts;
    for (const auto& [code, text] : labels[factor]) {
      texts.push_back(text);
    }
    field("label", texts);
    for (const std::string& text : texts) {
      labels[factor].try_emplace(code_of(text), text);
    }
    bool ends = true;
    field("end", ends);
  }
  field("lessons", lessons);
}

void Briefing::write(const std::string& path) {
  nlohmann::json head = {{"time_column", time_column},
                         {"text_factors", nlohmann::json::array()},
                         {"groups", groups},
                         {"sample_series", SampleCaps{}.series},
                         {"sample_numbers", sample_numbers},
                         {"sample_bar", sample_bar}};
  for (const auto& [factor, texts] : labels) {
    head["text_factors"].push_back(factor);
  }
  std::string bytes = head.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace) + '\n';
  Fields::writing(bytes)("briefing", *this);

  io::OutputFile file(path);
  file.write(bytes);
  file.commit();
}

Briefing Briefing::read(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  std::string head;
  std::ostringstream rest;
  if (!std::getline(file, head) || !(rest << file.rdbuf())) {
    throw InputError(fmt::format("{}: cannot read the briefing", path));
  }
  Briefing briefing;
  const std::string bytes = std::move(rest).str();
  Fields::reading(bytes)("briefing", briefing);
  return briefing;
}

}  // namespace fleetcast
