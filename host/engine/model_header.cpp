#include "host/engine/model_header.hpp"

#include <algorithm>
#include <ranges>

#include "host/core/timeline_fields.hpp"
#include "host/engine/hierarchy/options.hpp"

namespace fleetcast {
namespace {

void settings_fields(Fields& field, Settings& settings) {
  std::vector<std::string> models(settings.models.size());
  std::ranges::transform(settings.models, models.begin(), [](const Spec& spec) { return to_string(spec); });
  auto seed = static_cast<std::int64_t>(settings.seed);

  field("models", models);
  field("horizon", settings.horizon);
  seasons_field(field, settings.seasons);
  field("factors", settings.factors);
  field("levels", settings.levels);
  field("floor", settings.floor);
  field("seed", seed);
  field.require(!models.empty(), "models");

  settings.models.resize(models.size());
  std::ranges::transform(models, settings.models.begin(), parse_spec);
  settings.seed = static_cast<std::uint64_t>(seed);
}

struct StoredLabels {
  std::string factor;
  std::vector<std::string> texts;

  void fields(Fields& field) {
    field("factor", factor);
    field("label", texts);
  }
};

struct StoredHoliday : Holiday {
  void fields(Fields& field) {
    constexpr Time kFarthest = Time{10'000} * 366 * kDay;
    field("day", day);
    field("name", name);
    field.require(day % kDay == 0 && day > -kFarthest && day < kFarthest && !name.empty(), "holiday");
  }
};

bool needs_format_3(const Settings& settings) {
  return !settings.statics.empty() || !settings.labels.empty() || !settings.holidays.empty();
}

// All are repeated fields, and so take no room in a file that has none.
void format_3_fields(Fields& field, Settings& settings) {
  std::vector<StoredLabels> columns;
  for (const auto& [factor, labels] : settings.labels) {
    const auto texts = std::views::values(labels);
    columns.push_back({factor, {texts.begin(), texts.end()}});
  }
  std::vector<StoredHoliday> holidays(settings.holidays.size());
  std::ranges::transform(settings.holidays, holidays.begin(),
                         [](const Holiday& day) { return StoredHoliday{day}; });

  field("statics", settings.statics);
  field("labels", columns);
  field("holiday", holidays);

  for (const StoredLabels& column : columns) {
    Labels& labels = settings.labels[column.factor];
    for (const std::string& text : column.texts) {
      labels.try_emplace(code_of(text), text);
    }
  }
  settings.holidays.assign(holidays.begin(), holidays.end());
  field.require(std::ranges::is_sorted(settings.holidays), "holiday");
}

bool needs_format_4(const Settings& settings) {
  return !settings.quantiles.empty() || settings.cumulative;
}

void format_5_fields(Fields& field, Settings& settings, std::uint32_t& aggregates) {
  hierarchy::Method method = settings.reconcile.value_or(hierarchy::kDefaultMethod);
  field("hierarchy", settings.hierarchy);
  field("reconcile", method);
  field("non_negative", settings.non_negative);
  field("aggregates", aggregates);
  field.require(method <= hierarchy::Method::none && settings.hierarchy.empty() == (aggregates == 0),
                "hierarchy");
  settings.reconcile = settings.hierarchy.empty() ? std::nullopt : std::optional(method);
}

bool needs_format_6(const ModelHeader& header) {
  const io::TableFacts& table = header.table;
  return table.clock.zone || table.recorded || table.origin || !header.reading.mask.empty() ||
         header.lead > 0 || table.types.has_integer_ids || table.types.timestamp_digits;
}

// As a list of one or none.
void optional_field(Fields& field, std::string_view name, std::optional<std::int64_t>& value) {
  std::vector<std::int64_t> values(value ? 1 : 0, value.value_or(0));
  field(name, values);
  value = values.empty() ? std::nullopt : std::optional(values.front());
  field.require(values.size() <= 1 && value.value_or(0) >= -kLargestStep && value.value_or(0) <= kLargestStep,
                name);
}

void clock_fields(Fields& field, Clock& clock) {
  std::string name = clock.zone ? clock.zone->name() : "";
  Time offset = clock.zone ? clock.zone->standard_offset() : 0;
  field("zone", name);
  field("standard_offset", offset);
  field("elapsed", clock.elapsed);
  field.require(offset > -kDay && offset < kDay && (!clock.elapsed || !name.empty()), "zone");
  if (field.is_reading() && !name.empty()) {
    clock.zone.emplace(name, offset);
  }
}

struct StoredAxis : Axis {
  void fields(Fields& field) {
    frequency_fields(field, frequency);
    field("time_style", format.style);
    clock_fields(field, format.clock);
    field.require(format.style <= TimeStyle::utc, "time_style");
  }
};

void format_6_fields(Fields& field, ModelHeader& header) {
  io::TableFacts& table = header.table;
  std::vector<StoredAxis> recorded(table.recorded ? 1 : 0, {table.recorded.value_or(Axis{})});
  clock_fields(field, table.clock);
  field("recorded", recorded);
  field("recorded_time", table.recorded_time);
  field("resample_by", header.reading.resample_by);
  field("mask", header.reading.mask);
  optional_field(field, "origin", table.origin);
  optional_field(field, "discontinued_after", header.discontinued_after);
  field("lead", header.lead);
  int digits = table.types.timestamp_digits.value_or(-1);
  field("integer_ids", table.types.has_integer_ids);
  field("timestamp_digits", digits);
  table.types.timestamp_digits = digits < 0 ? std::nullopt : std::optional(digits);

  table.recorded = recorded.empty() ? std::nullopt : std::optional<Axis>(recorded.front());
  field.require(!table.recorded || nests_in(table.recorded->frequency, table.frequency), "recorded");
  field.require(header.lead >= 0 && header.lead < std::max(header.settings.horizon, 1), "lead");
}

}  // namespace

std::uint32_t ModelHeader::oldest_format(bool has_lessons) const {
  if (!shard.is_whole()) {
    return 7;
  }
  if (needs_format_6(*this)) {
    return 6;
  }
  if (!settings.hierarchy.empty()) {
    return 5;
  }
  return needs_format_4(settings) ? 4 : needs_format_3(settings) ? 3 : has_lessons ? 2 : 1;
}

void ModelHeader::fields(Fields& field) {
  settings_fields(field, settings);

  frequency_fields(field, table.frequency);
  field("time_style", table.style);
  field("has_ids", table.has_ids);
  field("has_times", table.has_times);
  field.require(table.style <= TimeStyle::utc, "time_style");

  field("id_columns", reading.id_columns);
  field("time_column", reading.time_column);
  field("value_column", reading.value_column);
  field("gaps", reading.gaps);
  field("duplicates", reading.duplicates);
  field("date_order", reading.date_order);
  field("missing", reading.missing);
  format_3_fields(field, settings);
  if (field.is_reading() || needs_format_4(settings)) {
    field("quantiles", settings.quantiles);
    field("cumulative", settings.cumulative);
  }
  if (field.is_reading() || !settings.hierarchy.empty()) {
    format_5_fields(field, settings, aggregates);
  }
  if (field.is_reading() || needs_format_6(*this)) {
    format_6_fields(field, *this);
  }
  if (field.is_reading() || !shard.is_whole()) {
    field("shard", shard.index);
    field("shards", shard.count);
    field.require(shard.index >= 0 && shard.index < shard.count && shard.count <= kMostShards, "shard");
  }
}

}  // namespace fleetcast
