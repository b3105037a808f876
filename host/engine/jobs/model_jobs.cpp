// `fit`, `predict` and `update`: the jobs that write or read a model file.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "fleetcast/error.hpp"
#include "host/engine/jobs/future.hpp"
#include "host/engine/jobs/notes.hpp"
#include "host/engine/jobs/saved_hierarchy.hpp"
#include "host/engine/jobs/trained.hpp"
#include "host/engine/model_file.hpp"
#include "host/io/as_of.hpp"

namespace fleetcast {
namespace {

// Numbers that a model's interval widths take for each step ahead.
constexpr std::uint64_t kWidthsCost = 6;

void check_zone(const Job& job, const io::TableFacts& saved) {
  const std::optional<Zone>& zone = saved.clock.zone;
  if (job.reading.zone && saved.style != TimeStyle::integer &&
      (!zone || zone->name() != job.reading.zone->name())) {
    throw InputError(fmt::format("--timezone {}: {} was fitted {}; leave it out, or fit again",
                                 job.reading.zone->name(), saved.name,
                                 zone ? "in " + zone->name() : "without one"));
  }
}

// A model file that has been checked to its end, with its series numbered in their order.
struct SavedModel {
  // With `waits`, each series is brought to the origin of --as-of, or else to that of the file.
  SavedModel(const Job& job, bool waits)
      : reader(job.model),
        facts(reader.header().table),
        groups(check_settings(reader.header().settings), job.model) {
    const std::string& path = job.model;
    facts.name = path;
    check_zone(job, facts);
    if (waits) {
      facts.origin = job.reading.as_of.empty() ? facts.origin : io::origin_of(job.reading.as_of, facts);
      const auto saved = facts.origin ? reader.header().discontinued_after : std::nullopt;
      origin.emplace(facts, job.discontinued_after ? job.discontinued_after : saved, reader.header().reading);
    }
    if (reader.header().aggregates > 0) {
      hierarchy.emplace(reader.header(), path);
      groups.lead_with(reader.header().aggregates);
    }
    facts.labels = reader.header().settings.labels;
    while (const std::optional<std::string> record = reader.next()) {
      Track track = reader.track_of(*record);
      if (groups.matter() && !is_aggregate(facts.series)) {
        groups.add(track.statics);
      }
      if (hierarchy) {
        if (waits) {
          origin->bring_part(track);
        }
        hierarchy->add(track);
      }
      const Time end = track.timeline.time_at(track.length() - 1);
      facts.last_time = facts.series == 0 ? end : std::max(facts.last_time, end);
      if (ids.intern(track.id) != facts.series++) {
        throw InputError(fmt::format("{}: the model file is damaged: it has a series twice", path));
      }
      cost += record->size() / sizeof(double);
    }
    rewind();
  }

  bool is_aggregate(std::uint64_t place) const { return place < reader.header().aggregates; }

  struct Item {
    std::string record;  // empty for a series that is new to the model
    std::optional<io::StoredSeries> rows;
    std::uint64_t cost;
    std::optional<std::size_t> aggregate = {};  // in place of rows
  };

  // The next series, with what `rows_of` gives for its number.
  template <class RowsOf>
  std::optional<Item> next(RowsOf rows_of, std::uint64_t output_cost) {
    std::optional<std::string> record = reader.next();
    if (!record) {
      return std::nullopt;
    }
    Item item{std::move(*record), std::nullopt, output_cost};
    if (is_aggregate(number)) {
      item.aggregate = number++;
    } else {
      item.rows = rows_of(number++);
    }
    item.cost += item.record.size() / sizeof(double) + (item.rows ? item.rows->length : 0);
    return item;
  }

  Subject subject_of(const Engine& engine, const Item& item) const {
    Subject subject{{}, reader.decode(engine, item.record, lessons)};
    subject.series.id = subject.fitted.track.id;
    subject.series.timeline = subject.fitted.track.timeline;
    if (origin && hierarchy) {
      origin->bring_part(subject.fitted.track);
    } else if (origin) {
      origin->bring(subject.fitted.track, subject.series);
    }
    return subject;
  }

  io::ReadOptions read_options(Run& run) const {
    return continuing(run.read_options(1, reader.header().reading), reader.header().settings);
  }

  void rewind() {
    reader.rewind();
    number = 0;
  }

  ModelReader reader;
  Lessons lessons;  // read once there is an engine
  io::TableFacts facts;
  Groups groups;
  std::optional<CommonOrigin> origin;
  std::optional<SavedHierarchy> hierarchy;
  io::IdTable ids;
  std::uint64_t cost = 0;
  std::uint32_t number = 0;
};

// Writes the records of the stream that `body` runs as a model file.
void write_model(Run& run, const ModelHeader& header, std::string_view lessons,
                 const std::function<void()>& body) {
  ModelWriter writer;
  run.write(writer.begin(header, lessons));
  run.on_record([&](std::string_view record) { run.write(writer.series(record)); });
  body();
  run.write(writer.end());
}

// A series whose new rows were bad is kept as it was.
void store(const Engine& engine, std::span<Subject> subjects, Yield& yield) {
  for (Subject& subject : subjects) {
    report_fit(engine, subject, yield);
    if (!subject.fitted.models.empty()) {
      yield.records.push_back(encode_series(engine, subject.fitted));
    }
  }
}

// New rows were read as a continuation, so a series that they begin may still start with gaps.
Series as_new_series(Series series, const std::string& file) {
  if (!series.fault.empty()) {
    return series;
  }
  const auto gaps = std::ranges::find_if(series.values, [](double value) { return !std::isnan(value); }) -
                    series.values.begin();
  if (gaps == std::ssize(series.values)) {
    series.fault = fmt::format("{}: series \"{}\" is new and has no values", file, series.id);
    return series;
  }
  series.timeline.start = series.timeline.time_at(gaps);
  series.gaps -= gaps;
  series.values.erase(series.values.begin(), series.values.begin() + gaps);
  for (std::vector<double>& factor : series.factors) {
    factor.erase(factor.begin(), factor.begin() + gaps);
  }
  return series;
}

// What the new rows say of a series that they begin, by Lineup::statics. It joins no group.
std::vector<std::string> statics_of_stranger(const Lineup& lineup, const io::TableFacts& facts,
                                             const std::vector<std::string>& read) {
  std::vector<std::string> statics(read.empty() ? 0 : lineup.statics.size());
  for (std::size_t column = 0; column < read.size(); ++column) {
    if (const std::string& name = facts.statics[column]; std::ranges::count(lineup.groups, name) == 0) {
      statics[std::ranges::find(lineup.statics, name) - lineup.statics.begin()] = read[column];
    }
  }
  return statics;
}

void update_chunk(const Engine& engine, const SavedModel& model, const Companion& added,
                  std::span<const SavedModel::Item> items, Yield& yield) {
  std::vector<Subject> known;
  std::vector<Subject> strangers;
  for (const SavedModel::Item& item : items) {
    if (item.record.empty()) {
      strangers.push_back({as_new_series(added.table().lay_out(*item.rows), added.name())});
      std::vector<std::string>& statics = strangers.back().series.statics;
      statics = statics_of_stranger(engine.lineup(), added.table().facts(), statics);
      continue;
    }
    Subject& subject = known.emplace_back(model.subject_of(engine, item));
    const Track& track = subject.fitted.track;
    subject.series = item.aggregate
                         ? model.hierarchy->aggregates().sums().series(*item.aggregate)
                         : added.place(item.rows, track.id, track.timeline, track.length(), std::nullopt);
  }

  std::vector<FittedSeries*> fitted;
  std::vector<Stretch> stretches;
  for (Subject& subject : known) {
    if (yield.admits(subject.series)) {
      fitted.push_back(&subject.fitted);
      stretches.push_back(Stretch::of(subject.series));
    }
  }
  engine.update(fitted, stretches);
  // Which new series share a chunk is chance, so they form no groups.
  const std::size_t together = model.groups.matter() ? 1 : strangers.size();
  for (std::size_t first = 0; first < strangers.size(); first += together) {
    fit_subjects(engine, std::span(strangers).subspan(first, together), yield, model.lessons);
  }
  store(engine, known, yield);
  store(engine, strangers, yield);
}

}  // namespace

Summary run_fit(const Job& given) {
  const Job job = with_trained(with_lead(given));
  check_settings(job.settings);

  return Run::of(
      job,
      [&](Run& run) {
        Input input(run, {.store = true});
        const Engine& engine = input.engine;
        ModelHeader header{input.settings, input.options, input.table.facts()};
        header.settings.models = engine.lineup().models;
        header.lead = job.lead.value_or(0);
        header.discontinued_after = job.discontinued_after;
        header.reading.date_order = input.table.facts().date_order;
        input.sum_up(run);
        header.aggregates = input.aggregates ? input.aggregates->size() : 0;

        const std::uint64_t output_cost = (job.settings.cumulative ? 2 : 1) * kWidthsCost *
                                          job.settings.horizon * engine.lineup().models.size();
        const Lessons lessons = input.learn(run);
        write_model(run, header, encode_lessons(engine, lessons), [&] {
          run.stream(
              input.workload(output_cost), [&] { return input.next(output_cost); },
              [&](std::span<const Input::Item> items, Yield& yield) {
                std::vector<Subject> subjects = input.lay_out(items);
                fit_subjects(engine, subjects, yield, lessons);
                // An update may still bring the late rows, unless aggregates have been summed without them.
                for (Subject& subject : subjects) {
                  if (subject.series.fault.empty() && !input.aggregates) {
                    subject.fitted.track.wait(-subject.waited);
                  }
                }
                store(engine, subjects, yield);
              });
        });
      },
      Product::model);
}

Summary run_predict(const Job& job) {
  return Run::of(job, [&](Run& run) {
    SavedModel model(job, true);
    run.describe(model.facts);
    Settings settings = run.with_holidays(model.reader.header().settings);
    settings.levels = job.settings.levels.empty() ? settings.levels : job.settings.levels;
    settings.quantiles = job.settings.quantiles.empty() ? settings.quantiles : job.settings.quantiles;
    settings.cumulative = job.settings.cumulative;
    settings.floor = job.settings.floor == Settings{}.floor ? settings.floor : job.settings.floor;
    settings.reconcile = job.settings.reconcile ? job.settings.reconcile : settings.reconcile;
    settings.non_negative = settings.non_negative || job.settings.non_negative;
    const int fitted_lead = model.reader.header().lead;
    const int lead = job.lead.value_or(fitted_lead);
    const int horizon =
        with_lead(job.settings.horizon == 0 ? settings.horizon - fitted_lead : job.settings.horizon, lead);

    const Engine& engine = run.start_engine(settings, model.facts.frequency, {});
    model.lessons = model.reader.lessons(engine);
    if (engine.needs_total_widths() && !model.reader.header().settings.cumulative) {
      throw InputError(
          fmt::format("--cumulative: {} lacks the errors of running totals, which their intervals and "
                      "quantiles need; fit it again with --cumulative",
                      job.model));
    }
    check_future(job, engine.lineup());
    Future future(run, model.read_options(run), model.ids, model.facts);
    if (!job.holidays.empty() && model.reader.header().settings.holidays.empty()) {
      run.note(
          {"the model was fitted without holidays, so --holidays changes nothing; fit it again with them"});
    } else {
      run.note(notes_on_coming_holidays(settings, model.facts, horizon));
    }

    std::optional<Reconciliation> reconciliation;
    if (model.hierarchy) {
      model.hierarchy->sum_futures(run, future, horizon);
      reconciliation.emplace(run, model.hierarchy->aggregates(), engine, settings, horizon);
    }

    const std::uint64_t output_cost = forecast_cost(engine, horizon);
    const Workload workload{model.facts.series, model.cost + model.facts.series * output_cost, false,
                            &model.groups};
    const auto next = [&] {
      return model.next([&](std::uint32_t number) { return future.rows_of(number); }, output_cost);
    };
    const auto prepare = [&](std::span<const SavedModel::Item> items) {
      std::vector<Subject> subjects;
      for (const SavedModel::Item& item : items) {
        Subject& subject = subjects.emplace_back(model.subject_of(engine, item));
        if (item.aggregate) {
          subject.future = model.hierarchy->aggregates().future(*item.aggregate);
        } else {
          future.attach(subject, item.rows, subject.fitted.track.length(), horizon, settings.horizon);
        }
      }
      return subjects;
    };

    const ForecastRows rows(model.facts.format(), job.guard_formulas, lead);
    run.write(rows.header(engine, false));
    run.stream(workload, next, [&](std::span<const SavedModel::Item> items, Yield& yield) {
      write_forecasts(engine, prepare(items), horizon, rows, yield, reconciliation);
    });
    if (reconciliation) {
      reconciliation->reconcile();
      reconciliation->write(rows);
    }
  });
}

Summary run_update(const Job& job) {
  return Run::of(
      job,
      [&](Run& run) {
        SavedModel model(job, false);
        ModelHeader header = model.reader.header();
        header.settings = run.with_holidays(header.settings);
        Companion added(job.input, model.read_options(run), model.ids, model.facts, true);
        run.check(added.table());
        if (model.ids.size() > model.facts.series && added.table().facts().has_ids) {
          header.table.types.has_integer_ids &= added.table().facts().types.has_integer_ids;
        }
        if (added.table().facts().recorded) {
          header.table.recorded_time = added.table().facts().recorded_time;
        }
        header.table.origin = added.table().facts().origin;
        for (const auto& [factor, labels] : added.table().facts().labels) {
          header.settings.labels[factor].insert(labels.begin(), labels.end());
        }
        const Engine& engine = run.start_engine(header.settings, model.facts.frequency, {.store = true});
        model.lessons = model.reader.lessons(engine);

        if (model.hierarchy) {
          model.hierarchy->sum_new_rows(run, added, model.ids);
        }

        const auto next = [&]() -> std::optional<SavedModel::Item> {
          if (auto item = model.next([&](std::uint32_t number) { return added.rows_of(number); }, 0)) {
            return item;
          }
          std::optional<io::StoredSeries> rows = added.next_stranger();
          const std::uint64_t cost = rows ? rows->length : 0;
          return rows ? std::optional(SavedModel::Item{"", std::move(rows), cost}) : std::nullopt;
        };
        write_model(run, header, encode_lessons(engine, model.lessons), [&] {
          run.stream({model.ids.size(), model.cost + added.table().facts().rows}, next,
                     [&](std::span<const SavedModel::Item> items, Yield& yield) {
                       update_chunk(engine, model, added, items, yield);
                     });
        });

        if (const auto strangers = run.summary().series - run.summary().not_started -
                                   static_cast<std::int64_t>(model.facts.series);
            strangers > 0) {
          const bool lacks_statics = added.table().facts().statics.size() < header.settings.statics.size();
          run.summary().notes.push_back(
              fmt::format("{} series were new to the model, and were fitted{}", strangers,
                          lacks_statics ? " without the columns of --static that the new rows lack" : ""));
        }
      },
      Product::model);
}

}  // namespace fleetcast
