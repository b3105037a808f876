#include "host/engine/jobs/run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "fleetcast/error.hpp"
#include "host/engine/jobs/column_kinds.hpp"
#include "host/engine/jobs/notes.hpp"
#include "host/engine/jobs/rows.hpp"
#include "host/io/holiday_file.hpp"

namespace fleetcast {
namespace {

// A number in a chunk is held as it was stored, laid out, in states, and as text.
constexpr std::uint64_t kBytesForCost = 64;

// A CPU works best on a chunk that stays in its cache; a GPU needs a large one to be kept busy.
constexpr std::uint64_t kCpuChunkCost = std::uint64_t{1} << 16;
constexpr std::uint64_t kDeviceChunkCost = std::uint64_t{1} << 21;

// Enough that threads finish close together when series differ in cost.
constexpr std::uint64_t kChunksForThread = 16;

bool is_standard_stream(const std::string& path) {
  return path.empty() || path == "-";
}

// Of two outputs at one path, the second would replace the first. Only a model may replace itself.
void check_paths(const Job& job) {
  std::vector<std::filesystem::path> taken;
  for (const std::string* path :
       {&job.output, &job.details, &job.scores, &job.series_scores, &job.attachment}) {
    std::error_code ignored;
    if (is_standard_stream(*path) || std::filesystem::is_other(*path, ignored)) {
      continue;
    }
    const std::filesystem::path whole =
        std::filesystem::weakly_canonical(std::filesystem::absolute(*path, ignored), ignored);
    if (std::ranges::count(taken, whole) > 0) {
      throw InputError(fmt::format("{}: two outputs would go to this file; give each its own", *path));
    }
    taken.push_back(whole);
    for (const std::string* input :
         {&job.input, &job.future, &job.factor_file, &job.holidays, &job.actual, &job.history}) {
      if (*input != "-" && std::filesystem::equivalent(*input, *path, ignored)) {
        throw InputError(fmt::format("{}: this output would replace an input; choose another path", *path));
      }
    }
  }

  const std::array inputs = {job.input, job.future, job.holidays, job.actual, job.history};
  if (job.factor_file == "-") {
    throw InputError("--factor-file -: it may be read twice, so it must be a file");
  }
  if (std::ranges::count(inputs, "-") > 1) {
    throw InputError("standard input can be read only once; give the other input as a file");
  }
}

std::optional<io::TableOutput> open_if_named(const io::TableTarget& target) {
  return target.path.empty() ? std::nullopt : std::optional<io::TableOutput>(std::in_place, target);
}

io::TableTarget as_main_output(io::TableTarget target, const Job& job) {
  target.partition_by = job.partition_by;
  target.sink = job.sink;
  return target;
}

}  // namespace

io::TableTarget Run::table_at(const std::string& path) {
  const auto columns_of = [this](const std::vector<std::string>& names) {
    io::TableFacts input = input_;
    input.types.has_integer_ids = input.types.has_integer_ids && !summary_.hierarchy;
    return typed_columns(names, input, engine_ ? engine_->lineup().names : std::vector<std::string>());
  };
  return {.path = path, .columns_of = columns_of, .is_guarded = job_.guard_formulas};
}

Run::Run(const Job& job, Product product)
    : job_(job),
      back_end_(choose_back_end(job.resources.device)),
      output_(product == Product::table ? as_main_output(table_at(job.output), job)
                                        : io::TableTarget{job.output}),
      details_(open_if_named({job.details})),
      scores_(open_if_named(table_at(job.scores))),
      series_scores_(open_if_named(table_at(job.series_scores))),
      attachment_(open_if_named({job.attachment})) {
  summary_.device = back_end_.description;
  summary_.simd = back_end_.context.simd;
  summary_.threads = job.resources.threads > 0 ? job.resources.threads : usable_cores();
}

Summary Run::of(const Job& job, const std::function<void(Run&)>& body, Product product) {
  check_paths(job);
  if (job.reading.resample_by && !job.reading.resample) {
    throw InputError("--resample-by: nothing is resampled; add --resample STEP");
  }
  Run run(job, product);
  with_threads(run.summary_.threads, [&] { body(run); });
  run.commit();
  run.summary_.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - run.start_).count();
  return std::move(run.summary_);
}

io::Notation Run::notation() {
  io::Notation notation = job_.reading.notation;
  notation.on_note = [this](std::string text) {
    if (std::ranges::count(summary_.notes, text) == 0) {
      summary_.notes.push_back(std::move(text));
    }
  };
  return notation;
}

io::ReadOptions Run::read_options(int tables, io::ReadOptions base) {
  const Reading& given = job_.reading;
  const auto lay_over = [](auto& option, const auto& value) {
    if (!value.empty()) {
      option = value;
    }
  };
  lay_over(base.id_columns, given.id_columns);
  lay_over(base.time_column, given.time_column);
  lay_over(base.value_column, given.value_column);
  lay_over(base.missing, given.missing);
  lay_over(base.mask, given.mask);
  base.factor_file = job_.factor_file;
  base.frequency = given.frequency;
  base.zone = given.zone;
  base.as_of = given.as_of;
  base.resample = given.resample;
  base.resample_by = given.resample_by.value_or(base.resample_by);
  base.gaps = summary_.gap_rule = given.gaps.value_or(base.gaps);
  base.duplicates = given.duplicates.value_or(base.duplicates);
  base.date_order = given.date_order.value_or(base.date_order);
  base.notation = notation();

  // A quarter for the tables and a quarter for the chunks leaves half for the kernels, the ids and the
  // program.
  base.memory = job_.resources.memory / 4 / tables / (job_.factor_file.empty() ? 1 : 2);
  if (job_.progress) {
    base.progress = [this](std::uint64_t done, std::uint64_t size) { job_.progress("reading", done, size); };
  }
  return base;
}

io::ReadOptions continuing(io::ReadOptions options, const Settings& settings) {
  options.factors = check_settings(settings).factors;
  options.statics = settings.statics;
  options.statics_optional = true;
  options.finds_text = false;
  options.text_factors.clear();
  for (const auto& [name, labels] : settings.labels) {
    options.text_factors.push_back(name);
  }
  return options;
}

Settings Run::with_holidays(Settings base) {
  if (!job_.holidays.empty()) {
    base.holidays =
        io::read_holidays(job_.holidays, job_.reading.date_order.value_or(io::DateOrder::detect), notation());
  }
  return base;
}

void Run::check(const io::Table& table) {
  describe(table.facts());
  if (!table.facts().first_fault.empty() && !job_.skip_bad_series) {
    refuse_series(table.facts().first_fault);
  }
}

void Run::check_workspace(std::uint64_t bytes, std::uint64_t tasks) const {
  const std::uint64_t at_once = std::min<std::uint64_t>(tasks, summary_.threads);
  if (bytes * at_once > job_.resources.memory) {
    throw InputError(fmt::format(
        "--memory: the work takes about {} MB{}; raise it, or ask for less: fewer or shallower trees, fewer "
        "lags, factors or terms, a shorter window, fewer components or units, or smaller batches or groups",
        bytes >> 20, at_once > 1 ? fmt::format(" on each of {} --threads", at_once) : ""));
  }
}

const Engine& Run::start_engine(const Settings& settings, const Frequency& frequency, Purpose purpose) {
  if (!settings.holidays.empty() && frequency.unit == TimeUnit::step) {
    throw InputError(
        fmt::format("--holidays {}: the series have no dates; write dates, or give the holidays as a factor",
                    job_.holidays));
  }
  purpose.explain = purpose.explain || details_.has_value();
  engine_.emplace(settings, frequency, back_end_.context, purpose);
  summary_.frequency = frequency;
  for (const std::string& name : engine_->lineup().names) {
    summary_.models.push_back({name});
  }
  note(notes_on_inputs(settings, engine_->lineup()));
  return *engine_;
}

void Run::note(std::vector<std::string> notes) {
  std::ranges::move(notes, std::back_inserter(summary_.notes));
}

void Run::start_tournament(const std::vector<std::string>& models, std::span<const double> levels,
                           std::span<const double> quantiles) {
  tournament_.emplace(models, levels, job_.rank_by, quantiles);
  if (series_scores_) {
    series_scores_->write(fmt::format("unique_id,model,points,{}\n", fmt::join(tournament_->metrics(), ",")));
  }
}

// A chunk that must hold whole groups may be far larger than others, so there are fewer of those.
std::size_t Run::in_flight(const Workload& workload) const {
  const std::size_t usual = 2 * static_cast<std::size_t>(summary_.threads);
  if (workload.groups == nullptr || workload.groups->series() == 0) {
    return usual;
  }
  const std::uint64_t together = workload.groups->longest_run();
  const std::uint64_t bytes = (workload.cost / workload.groups->series() + 1) * together * kBytesForCost;
  if (bytes > job_.resources.memory && together > 1) {
    throw InputError(fmt::format(
        "--memory: {} series must be held at once to keep their groups whole, which takes about {} MB; "
        "raise it, or put each group's series next to each other",
        together, bytes >> 20));
  }
  return std::clamp<std::size_t>(job_.resources.memory / 2 / bytes, 1, usual);
}

std::uint64_t Run::begin_stream(const Workload& workload) {
  steps_ = workload.steps;
  steps_done_ = 0;
  advance(0);

  const std::uint64_t affordable = job_.resources.memory / 4 / in_flight(workload) / kBytesForCost;
  const std::uint64_t best =
      back_end_.context.device
          ? kDeviceChunkCost
          : std::min(kCpuChunkCost, workload.cost / (kChunksForThread * summary_.threads));
  return std::max<std::uint64_t>(std::min(affordable, best), 1);
}

void Run::end_stream() {
  if (tournament_) {
    summary_.leaderboard = tournament_->leaderboard();
  }
}

void Run::attach(std::string_view bytes) {
  if (attachment_) {
    attachment_->write(bytes);
  }
}

void Run::advance(std::uint64_t steps) {
  if (job_.progress) {
    const std::scoped_lock lock(progress_mutex_);
    steps_done_ += steps;
    job_.progress("working", steps_done_, steps_);
  }
}

void Run::deliver(const Yield& yield) {
  output_.write(yield.rows);
  for (const std::string& record : yield.records) {
    on_record_(record);
  }
  if (details_) {
    details_->write(yield.details);
  }

  for (const auto& [id, errors] : yield.errors) {
    const std::vector<Standing> standings = tournament_->add(errors);
    if (series_scores_) {
      series_scores_->write(series_score_rows(id, standings, job_.guard_formulas));
    }
  }

  summary_.series += yield.series;
  summary_.failed += yield.failed;
  if (summary_.discontinued == 0) {
    summary_.first_discontinued = yield.first_discontinued;
  }
  summary_.discontinued += yield.discontinued;
  summary_.not_started += yield.not_started;
  summary_.gaps += yield.gaps;
  factors_.merge(yield.factors);
  for (const auto& [seasons, count] : yield.seasons) {
    summary_.seasons[seasons] += count;
  }
  summary_.first_failure = summary_.first_failure.empty() ? yield.first_failure : summary_.first_failure;
  for (std::size_t m = 0; m < yield.fallbacks.size(); ++m) {
    summary_.models[m].fallbacks += yield.fallbacks[m];
  }
}

void Run::commit() {
  if (summary_.series > 0 && summary_.discontinued + summary_.not_started == summary_.series) {
    throw InputError(summary_.discontinued > 0
                         ? "every series is discontinued; check --as-of, or raise --discontinued-after"
                         : "no series has a whole step with a value; check --as-of and --resample");
  }
  note(factors_.notes(factor_names_));
  if (engine_) {
    const std::vector<double> seconds = engine_->seconds();
    for (std::size_t m = 0; m < seconds.size(); ++m) {
      summary_.models[m].seconds = seconds[m];
    }
  }
  if (scores_) {
    scores_->write(score_table(*summary_.leaderboard, job_.guard_formulas));
  }

  const bool fell_back =
      std::ranges::any_of(summary_.models, [](const ModelSummary& model) { return model.fallbacks > 0; });
  summary_.strict_tripped = job_.strict && (fell_back || summary_.failed > 0);

  std::vector<io::TableOutput*> outputs;
  if (!summary_.strict_tripped) {
    outputs.push_back(&output_);
  }
  for (std::optional<io::TableOutput>* other : {&details_, &scores_, &series_scores_, &attachment_}) {
    if (other->has_value() && (other == &details_ || !summary_.strict_tripped)) {
      outputs.push_back(&other->value());
    }
  }
  std::ranges::for_each(outputs, &io::TableOutput::finish);
  advance(0);  // the caller's last chance to stop the run
  std::ranges::for_each(outputs, &io::TableOutput::commit);
}

}  // namespace fleetcast
