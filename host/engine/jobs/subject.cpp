#include "host/engine/jobs/subject.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "fleetcast/error.hpp"
#include "host/engine/jobs/future.hpp"
#include "host/engine/jobs/lookout.hpp"
#include "host/engine/jobs/notes.hpp"
#include "host/engine/jobs/trained.hpp"
#include "host/engine/model_file.hpp"
#include "host/engine/panel_sample.hpp"
#include "host/engine/sharing/sharer.hpp"
#include "host/io/row_digest.hpp"

namespace fleetcast {
namespace {

// A sample's number is held as it was read, with its gaps filled, and as the model lays it out.
constexpr std::uint64_t kBytesForSampled = 24;
constexpr std::uint64_t kBytesForSampledSeries = 1024;

constexpr std::uint64_t kStepsOfPass = 1000;

const Briefing* briefing_to_follow(Run& run) {
  return run.job().sharing.briefed.empty() ? nullptr : &*run.sharer().briefing();
}

Settings main_settings(Run& run) {
  Settings settings = run.with_holidays(run.job().settings);
  if (const Briefing* briefing = briefing_to_follow(run)) {
    settings.labels = briefing->labels;
  }
  return settings;
}

io::ReadOptions main_options(Run& run, const Settings& settings, int tables) {
  io::ReadOptions options = continuing(run.read_options(tables), settings);
  if (const Briefing* briefing = briefing_to_follow(run)) {
    options.frequency = briefing->frequency;
    options.elapsed = briefing->elapsed;
    options.whole_span = briefing->span;
  }
  options.statics = check_settings(run.job().settings).statics;
  options.statics_optional = false;
  options.finds_text = true;
  return options;
}

const Settings& take_labels(Settings& settings, const io::TableFacts& facts) {
  // Those of a trained model stay, since its lessons may name them.
  for (const auto& [factor, labels] : facts.labels) {
    settings.labels[factor].insert(labels.begin(), labels.end());
  }
  std::erase_if(settings.labels, [&](const auto& column) { return !facts.labels.contains(column.first); });
  return settings;
}

// Each model may keep a copy of the series in its state.
std::uint64_t cost_of_step(const Engine& engine) {
  return 1 + engine.lineup().factors.size() + engine.lineup().models.size() / 4;
}

}  // namespace

Input::Input(Run& run, Purpose purpose, int tables)
    : settings(main_settings(run)),
      options(main_options(run, settings, tables)),
      table(run.job().input, options, ids),
      origin(table.facts(), run.job().discontinued_after, options),
      engine(run.start_engine(take_labels(settings, table.facts()), table.facts().frequency, purpose)),
      groups(engine.lineup(), table.facts().name) {
  run.check(table);
  if (!run.job().factor_file.empty() && options.factors.empty()) {
    throw InputError(fmt::format("--factor-file {}: no column is a factor; name them with --factors",
                                 run.job().factor_file));
  }
  if (!run.job().trained.empty()) {
    trained = trained_lessons(run.job(), engine, table.facts());
    run.sharer().add_input(run.job().trained, io::digest_of(ModelReader(run.job().trained).stored_lessons()));
  }
  if (!run.job().sharing.brief.empty()) {
    Briefing& briefing = *run.sharer().briefing();
    briefing.describe(table.facts(), settings.labels);
    briefing.groups = groups.columns();
    briefing.sample_numbers = trained.empty() ? engine.sample_numbers() : 0;
  }
  for (std::uint32_t number = 0; groups.matter() && number < table.facts().series; ++number) {
    groups.add(table.statics_of(number));
  }
  run.memory().admit(demand_of_fits(engine, table.facts(), groups.largest()), run.summary().threads);
  options = continuing(options, settings);
  run.report_factors(table.facts().factors);
  run.note(notes_on_past_holidays(settings, table.facts()));
}

void Input::sum_up(Run& run, Future* future) {
  if (settings.hierarchy.empty()) {
    return;
  }
  aggregates.emplace(run, settings, table.facts(), run.job().skip_bad_series, [&](const auto& visit) {
    while (const std::optional<io::StoredSeries> rows = table.next()) {
      Subject subject{table.lay_out(*rows)};
      origin.bring(subject.series);
      if (future != nullptr) {
        future->attach(subject, future->rows_of(rows->number), std::ssize(subject.series.values),
                       settings.horizon);
      }
      visit({std::move(subject.series), std::move(subject.future)});
    }
    table.rewind();
    if (future != nullptr) {
      future->rewind();
    }
  });
  groups.lead_with(aggregates->size());
}

Workload Input::workload(std::uint64_t output_cost) const {
  const io::TableFacts& facts = table.facts();
  const std::uint64_t added = aggregates ? aggregates->size() : 0;
  const std::uint64_t steps = facts.rows + added * facts.longest;
  return {facts.series + added, steps * cost_of_step(engine) + (facts.series + added) * output_cost, false,
          &groups};
}

std::optional<Input::Item> Input::next(std::uint64_t output_cost) {
  if (aggregates && aggregates_taken < aggregates->size()) {
    // A sum says nothing new about its parts, so it is fitted alone, where it can join no group.
    const std::uint64_t cost =
        aggregates->sums().length(aggregates_taken) * cost_of_step(engine) + output_cost;
    return Item{{}, std::nullopt, groups.matter() ? kCostOfWholeChunk : cost, aggregates_taken++};
  }

  std::optional<io::StoredSeries> rows = table.next();
  if (!rows) {
    return std::nullopt;
  }
  const std::uint64_t cost = rows->length * cost_of_step(engine) + output_cost;
  return Item{std::move(*rows), std::nullopt, cost};
}

void Input::rewind() {
  table.rewind();
  aggregates_taken = 0;
}

void Input::revisit(Run& run, std::uint64_t output_cost,
                    const std::function<void(const Item&, Yield&)>& visit) {
  if (Lookout* lookout = run.lookout()) {
    lookout->begin_second_pass();
  }
  rewind();
  Workload ungrouped = workload(output_cost);
  ungrouped.groups = nullptr;
  run.stream(
      ungrouped, [&] { return next(output_cost); },
      [&](std::span<const Item> items, Yield& yield) {
        for (const Item& item : items) {
          visit(item, yield);
        }
      });
}

Subject Input::lay_out(const Item& item) const {
  if (item.aggregate) {
    return {aggregates->sums().series(*item.aggregate), {}, aggregates->future(*item.aggregate)};
  }
  Subject subject{table.lay_out(item.rows)};
  subject.waited = origin.bring(subject.series);
  if (aggregates) {
    aggregates->mark(subject.series);
  }
  return subject;
}

std::vector<Subject> Input::lay_out(std::span<const Item> items) const {
  std::vector<Subject> subjects;
  subjects.reserve(items.size());
  for (const Item& item : items) {
    subjects.push_back(lay_out(item));
  }
  return subjects;
}

Lessons Input::learn(Run& run, std::int64_t withheld, int pass, int passes) {
  if (!engine.learns() || !trained.empty()) {
    return trained;
  }
  const auto on_share = [&](double share) {
    run.report("learning", static_cast<std::uint64_t>((pass + share) * kStepsOfPass), passes * kStepsOfPass);
  };
  return run.sharer().lessons(engine, [&](Keeper* keeper) {
    return first_pass(run, withheld, {on_share, keeper, std::to_string(pass)});
  });
}

Lessons Input::first_pass(Run& run, std::int64_t withheld, const Pass& pass) {
  PanelSample<Series> sample(engine.setup().seed, {.numbers = engine.sample_numbers()});
  while (const std::optional<Item> item = next(0)) {
    if (!sample.may_take(item->aggregate ? aggregates->structure().id(*item->aggregate)
                                         : ids.name(item->rows.number))) {
      continue;
    }
    const Series series = lay_out(*item).series;
    if (const std::int64_t end = std::ssize(series.values) - withheld; series.fault.empty() && end > 0) {
      const Stretch part = sampled_part(Stretch::of(series, 0, end));
      sample.offer(part, copy_of(part));
    }
  }
  rewind();
  if (std::optional<Briefing>& briefing = run.sharer().briefing()) {
    briefing->sample_bar = std::max(briefing->sample_bar, sample.bar().value_or(UINT64_MAX));
  }

  const std::uint64_t numbers = sample.numbers();
  const std::vector<Series> kept = sample.take();
  const std::uint64_t bytes =
      numbers * kBytesForSampled + kept.size() * kBytesForSampledSeries + engine.learning_bytes(numbers);

  run.memory().admit_pass(bytes, run.summary().threads);

  std::vector<Stretch> stretches(kept.size());
  std::ranges::transform(kept, stretches.begin(), [](const Series& series) { return Stretch::of(series); });
  return engine.learn(stretches, pass);
}

void fit_subjects(const Engine& engine, std::span<Subject> subjects, const Yield& yield,
                  const Lessons& lessons) {
  std::vector<Subject*> usable;
  std::vector<Stretch> stretches;
  for (Subject& subject : subjects) {
    if (yield.admits(subject.series)) {
      usable.push_back(&subject);
      stretches.push_back(Stretch::of(subject.series));
    }
  }

  std::vector<FittedSeries> fitted = engine.fit(stretches, lessons);
  for (std::size_t i = 0; i < usable.size(); ++i) {
    usable[i]->fitted = std::move(fitted[i]);
  }
}

std::vector<Verdict> report_fit(const Engine& engine, const Subject& subject, Yield& yield, bool describes) {
  std::vector<Verdict> verdicts;
  if (!subject.series.fault.empty()) {
    yield.add_failed(subject.series);
    return verdicts;
  }
  for (const FittedModel& fitted : subject.fitted.models) {
    const Track& track = subject.fitted.track;
    verdicts.push_back(describes ? engine.verdict_of(track, fitted)
                                 : Verdict{fitted.member, "", {}, track.seasons});
  }
  yield.add(subject.series, verdicts);
  return verdicts;
}

}  // namespace fleetcast
