#include "host/cli/command_line.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <charconv>
#include <deque>
#include <memory>

#include "fleetcast/error.hpp"
#include "host/core/samples.hpp"
#include "host/core/text/suggest.hpp"

namespace fleetcast::cli {
namespace {

using Take = std::function<void(const std::string&)>;

// CLI11 would read 010 as octal, and its messages do not say what was expected.
template <class Number>
Number number_of(const std::string& option, const std::string& text) {
  Number number{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc{} || end != text.data() + text.size()) {
    const char* kind = std::is_floating_point_v<Number> ? "a number" : "a whole number";
    throw InputError(fmt::format("{} {}: {} {}", option, text,
                                 error == std::errc::result_out_of_range ? "too large for" : "not", kind));
  }
  return number;
}

// The options of one command.
class Options {
 public:
  explicit Options(CLI::App* command) : command_(command) {}

  CLI::Option* text(const std::string& names, const std::string& kind, const std::string& help,
                    const Take& take) {
    const auto each = [take](const CLI::results_t& results) {
      std::ranges::for_each(results, take);
      return true;
    };
    return command_->add_option(names, each, help)->type_name(kind);
  }

  CLI::Option* text(const std::string& names, const std::string& kind, const std::string& help,
                    std::string& target) {
    return text(names, kind, help, [&target](const std::string& value) { target = value; });
  }

  CLI::Option* repeated(const std::string& names, const std::string& kind, const std::string& help,
                        const Take& take) {
    return text(names, kind, help, take)->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  }

  void list(const std::string& name, const std::string& kind, const std::string& help, const Take& take) {
    repeated(name, kind, help, take)->delimiter(',');
  }

  template <class Number, class Target>
  CLI::Option* number(const std::string& names, const std::string& help, Target& target, Number least,
                      Number most) {
    const std::string name = names.substr(0, names.find(','));
    return text(names, std::is_integral_v<Number> ? "N" : "X", help, [=, &target](const std::string& value) {
      const auto number = number_of<Number>(name, value);
      if (!(number >= least && number <= most)) {
        throw InputError(fmt::format("{} {}: it must be from {} to {}", name, value, least, most));
      }
      target = number;
    });
  }

  // `words` name the enumeration's values, in order.
  template <class Enumeration, class Target>
  void choice(const std::string& name, const std::vector<std::string>& words, const std::string& help,
              Target& target) {
    text(name, fmt::format("{}", fmt::join(words, "|")), help, [=, &target](const std::string& value) {
      const auto found = std::ranges::find(words, value);
      if (found == words.end()) {
        throw InputError(fmt::format("{} {}: no such choice; {}", name, value, suggest(value, words)));
      }
      target = static_cast<Enumeration>(found - words.begin());
    });
  }

  void flag(const std::string& name, const std::string& help, bool& target, bool value = true) {
    command_->add_flag_callback(name, [&target, value] { target = value; }, help);
  }

 private:
  CLI::App* command_;
};

template <class Item>
Take append_to(std::vector<Item>& items, const std::string& option = "") {
  return [&items, option](const std::string& value) {
    if constexpr (std::is_arithmetic_v<Item>) {
      items.push_back(number_of<Item>(option, value));
    } else {
      items.push_back(value);
    }
  };
}

CLI::Option* add_horizon(Options& options, Job& job, const std::string& help) {
  return options.text("-H,--horizon", "N", help, [&job](const std::string& value) {
    job.settings.horizon = number_of<int>("-H", value);
    check_horizon(job.settings.horizon);
  });
}

void add_seed(Options& options, std::uint64_t& seed) {
  options.number("--seed", "Keys every random stream, together with the series' id", seed, std::uint64_t{0},
                 UINT64_MAX);
}

void add_frequency(Options& options, Job& job) {
  options.text("--freq", "STEP",
               "The step between values, such as 15min, h, D, B, W, M, Q or Y; inferred if left out",
               [&job](const std::string& value) { job.reading.frequency = parse_frequency(value); });
}

void add_calendar(Options& options, Job& job, const std::string& automatic = "finds each series' own") {
  add_frequency(options, job);
  const auto words = std::make_shared<std::vector<std::string>>();
  options.list("--season", "N,...|auto",
               "Steps in each season, the main one first; auto, the default, " + automatic,
               [&job, words](const std::string& value) {
                 words->push_back(value);
                 if (value != "auto") {
                   job.settings.seasons.push_back(number_of<int>("--season", value));
                 }
                 if (!job.settings.seasons.empty() && job.settings.seasons.size() < words->size()) {
                   throw InputError(
                       fmt::format("--season {}: give either auto or the seasons", fmt::join(*words, ",")));
                 }
               });
}

void add_input(Options& options, Job& job) {
  options.text("input", "FILE", "A CSV table of series, plain or gzip; - is standard input", job.input)
      ->required();
}

void add_fitting(Options& options, Job& job) {
  add_input(options, job);
  add_horizon(options, job, "Steps to forecast")->required();
  options.repeated("-m,--model", "SPEC",
                   "A model, such as naive or 'day=emmsp(window=216)'; see `fleetcast models`",
                   [&job](const std::string& value) { job.settings.models.push_back(parse_spec(value)); });
  add_calendar(options, job);
  options.list("--factors", "COLUMN,...", "Columns to use as external factors",
               append_to(job.settings.factors));
  add_seed(options, job.settings.seed);
}

void add_intervals(Options& options, Job& job) {
  options.list("--level", "P,...", "Prediction intervals, in percent",
               append_to(job.settings.levels, "--level"));
  options.number("--floor", "A lower bound for forecasts and intervals", job.settings.floor, -1e300, 1e300);
}

void add_future(Options& options, Job& job) {
  options.text("--future", "FILE", "The factors' values over the horizon, joined on id and time", job.future);
}

void add_ranking(Options& options, Job& job) {
  options.text("--series-scores", "FILE", "Writes each model's errors on each series", job.series_scores);
  options.text("--rank-by", "METRIC", "The metric that earns points (default mae)", job.rank_by);
}

void add_stationarity(Options& options, Job& job) {
  constexpr int kMostLags = 1000;
  StationarityOptions& own = job.stationarity;
  add_input(options, job);
  options.choice<UnitRootTest>("--test", {"kpss", "adf"}, "Only this test (default: both)", own.test);
  options.choice<Deterministic>("--deterministic", {"none", "constant", "trend"},
                                "What a stationary series would vary around (default constant)", own.terms);
  options.number("--lags", "A fixed count of lags (default: each test chooses)", own.lags, 0, kMostLags);
  options.choice<LagChoice>("--criterion", {"aic", "bic"}, "How ADF chooses its lags (default aic)",
                            own.criterion);
  options.number("--max-lags", "The most lags that ADF tries (default: by the series' length)", own.most_lags,
                 0, kMostLags);
  add_frequency(options, job);
}

void add_decomposition(Options& options, Job& job) {
  StlOptions& stl = job.stl;
  add_input(options, job);
  options.choice<DecompositionMethod>("--method", {"stl"}, "How to decompose (default stl)",
                                      job.decomposition);
  add_calendar(options, job);
  options.flag("--robust", "Keeps outliers out of the trend and the seasons", stl.robust);
  options.list("--seasonal-window", "N,...",
               "Cycles over which a season is smoothed; odd (default 11,15,...)",
               append_to(stl.seasonal_windows, "--seasonal-window"));
  options.number("--trend-window", "Steps over which the trend is smoothed; odd", stl.trend_window, 3,
                 INT32_MAX);
  options.number("--low-pass-window", "Steps in the filter that keeps the trend out of a season; odd",
                 stl.low_pass_window, 3, INT32_MAX);
  options.number("--seasonal-degree", "0 smooths a season by local means, 1 by local lines (default 0)",
                 stl.seasonal_degree, 0, 1);
}

void add_engine(Options& options, Job& job) {
  options.text("--details", "FILE", "Writes a line of JSON for each series and model", job.details);
  options.flag("--strict", "Exits with 3, and writes only the details, if any series fell back or failed",
               job.strict);
  options.choice<DeviceChoice>("--device", {"auto", "cpu", "cuda"}, "Where kernels run (default auto)",
                               job.resources.device);
}

void add_common(Options& options, JobCommand& command) {
  Job& job = command.job;
  Reading& reading = job.reading;
  options.list("--id", "COLUMN,...", "The columns that name a series", append_to(reading.id_columns));
  options.text("--time", "COLUMN", "The column of dates or step numbers", reading.time_column);
  options.text("--value", "COLUMN", "The column to forecast", reading.value_column);
  options.choice<io::GapRule>("--gaps", {"interpolate", "zero", "error"},
                              "What a missing time or value means (default interpolate)", reading.gaps);
  options.choice<io::DuplicateRule>("--duplicates", {"error", "sum", "mean", "last"},
                                    "What to do with two rows of one time (default error)",
                                    reading.duplicates);
  options.choice<io::DateOrder>("--date-order", {"auto", "day-first", "month-first"},
                                "How to read 01/02/2024", reading.date_order);
  options.repeated("--missing", "TEXT", "Another spelling of an empty value", append_to(reading.missing));
  options.choice<bool>("--on-bad-series", {"error", "skip"},
                       "Whether a fault in one series stops the run (default error)", job.skip_bad_series);
  options.flag("--verbatim-ids",
               "Writes ids such as =1+1 without the apostrophe that keeps them text in a spreadsheet",
               job.guard_formulas, false);
  options.number("--threads", "Default: the cores that the process may use", job.resources.threads, 1,
                 kMostThreads);
  options.text("--memory", "SIZE", "The peak memory to stay within (default 1G)",
               [&job](const std::string& value) { job.resources.memory = parse_memory(value); });
  options.flag("-q,--quiet", "No progress bar and no summary", command.quiet);
}

class Parser {
 public:
  Parser() {
    app_.set_version_flag("--version", "fleetcast " FLEETCAST_VERSION);
    app_.require_subcommand(0, 1)->allow_extras();
    app_.get_formatter()->column_width(34);
    add_forecasting_jobs();
    add_model_jobs();
    add_analyses();
    add_other_commands();
  }

  Command parse(int count, const char* const* arguments) {
    try {
      app_.parse(count, arguments);
    } catch (const CLI::CallForHelp&) {
      return PrintCommand{app_.help()};
    } catch (const CLI::CallForVersion& version) {
      return PrintCommand{fmt::format("{}\n", version.what())};
    } catch (const CLI::ParseError& error) {
      refuse_leftovers();
      throw InputError(fmt::format("{}; see `{} --help`", error.what(), words_so_far()));
    }

    refuse_leftovers();
    if (!choose_) {
      throw InputError(fmt::format("a command is needed; {}, or see `{} --help`",
                                   suggest("", commands_of(*deepest())), words_so_far()));
    }
    return choose_();
  }

 private:
  template <class Chosen>
  Options add_command(CLI::App& parent, const std::string& name, const std::string& help, Chosen& chosen) {
    return Options(parent.add_subcommand(name, help)->callback([this, &chosen] {
      choose_ = [&chosen] { return chosen; };
    }));
  }

  template <class AddOwn>
  void add_job(CLI::App& parent, const std::string& name, const std::string& help, Summary (*run)(const Job&),
               AddOwn add_own) {
    JobCommand& command = jobs_.emplace_back();
    command.run = run;
    Options options = add_command(parent, name, help, command);
    add_own(options, command.job);
    const bool writes_model = run == run_fit || run == run_update;
    options
        .text("-o,--output", "FILE", writes_model ? "The model file to write" : "Default: standard output",
              command.job.output)
        ->required(writes_model);
    if (run != run_score && run != run_periods && run != run_stationarity && run != run_decompose) {
      add_engine(options, command.job);
    }
    add_common(options, command);
  }

  void add_forecasting_jobs() {
    add_job(app_, "forecast", "Forecasts every series of a table", run_forecast,
            [](Options& options, Job& job) {
              add_fitting(options, job);
              add_future(options, job);
              add_intervals(options, job);
            });
    add_job(app_, "backtest", "Forecasts from past cutoffs, and ranks the models", run_backtest,
            [](Options& options, Job& job) {
              add_fitting(options, job);
              options.number("--windows",
                             "Cutoffs, the last of them a horizon before each series' end (default 3)",
                             job.windows.count, 1, kMostWindows);
              options.number("--step", "Steps between cutoffs (default: the horizon)", job.windows.step, 1,
                             INT32_MAX);
              options.number("--refit",
                             "Fits at every N-th cutoff and updates between; 0 fits once (default 1)",
                             job.windows.refit, 0, INT32_MAX);
              add_intervals(options, job);
              options.text("--scores", "FILE", "Writes each model's points and mean errors", job.scores);
              add_ranking(options, job);
            });
    add_job(
        app_, "score", "Scores a table of forecasts against actual values", run_score,
        [](Options& options, Job& job) {
          options.text("forecast", "FILE", "The forecasts, a column for each model", job.input)->required();
          options.text("--actual", "FILE", "What came to pass", job.actual)->required();
          options
              .text("--history", "FILE", "The values before the forecasts, for MASE, RMSSE and OWA",
                    job.history)
              ->required();
          add_calendar(options, job, "takes the calendar's");
          add_ranking(options, job);
        });
  }

  void add_model_jobs() {
    add_job(app_, "fit", "Fits models and saves them", run_fit, [](Options& options, Job& job) {
      add_fitting(options, job);
      add_intervals(options, job);
    });
    add_job(app_, "update", "Adds new rows to saved models, without fitting again", run_update,
            [](Options& options, Job& job) {
              options.text("model", "FILE", "A model file", job.model)->required();
              options.text("rows", "FILE", "The rows that follow its series; - is standard input", job.input)
                  ->required();
            });
    add_job(app_, "predict", "Forecasts from saved models", run_predict, [](Options& options, Job& job) {
      options.text("model", "FILE", "A model file", job.model)->required();
      add_horizon(options, job, "Steps to forecast (default: as fitted)");
      add_future(options, job);
      add_intervals(options, job);
    });
  }

  void add_analyses() {
    CLI::App* analyze = app_.add_subcommand("analyze", "Writes a table about the series");
    add_job(*analyze, "identify", "The backtest error of each window that emmsp tries", run_identify,
            add_fitting);
    add_job(*analyze, "periods", "The periods that the values show, and their strengths", run_periods,
            [](Options& options, Job& job) {
              add_input(options, job);
              add_frequency(options, job);
            });
    add_job(*analyze, "stationarity", "The ADF and KPSS tests for a unit root", run_stationarity,
            add_stationarity);
    add_job(*analyze, "decompose", "The trend, the seasons and the remainder", run_decompose,
            add_decomposition);
  }

  void add_other_commands() {
    std::string kinds = "One of:";
    for (const SampleKind& kind : sample_kinds()) {
      kinds += fmt::format("\n{}: {}", kind.name, kind.summary);
    }
    Options sample = add_command(app_, "sample", "Writes made-up series", sample_);
    sample.text("kind", "KIND", kinds, sample_.kind)->required();
    sample.number("--series", "How many (default 1)", sample_.series, std::int64_t{1},
                  std::int64_t{1'000'000'000});
    sample.number("--length", "Values in each", sample_.length, 1, 10'000'000);
    sample.number("--period", "Steps in the main cycle", sample_.period, 1, kLongestSeason);
    sample.number("--noise", "Its standard deviation, as a share of the amplitude or level", sample_.noise,
                  0.0, 10.0);
    add_seed(sample, sample_.seed);
    sample.text("-o,--output", "FILE", "Default: standard output", sample_.output);

    Options models = add_command(app_, "models", "Lists the models, or one model's parameters", models_);
    models.text("name", "NAME", "A model", models_.name);
    models.flag("--markdown", "Writes the reference page", models_.markdown);

    add_command(app_, "doctor", "Says what this build and this machine can do", doctor_)
        .flag("--bench", "Checks every back end against the baseline, and times it", doctor_.bench);
  }

  const CLI::App* deepest() const {
    const CLI::App* command = &app_;
    while (!command->get_subcommands().empty()) {
      command = command->get_subcommands().front();
    }
    return command;
  }

  std::string words_so_far() const {
    std::string words;
    for (const CLI::App* command = deepest(); command != nullptr; command = command->get_parent()) {
      words.insert(0, words.empty() ? command->get_name() : command->get_name() + ' ');
    }
    return words;
  }

  static std::vector<std::string> commands_of(const CLI::App& parent) {
    std::vector<std::string> names;
    for (const CLI::App* command : parent.get_subcommands(nullptr)) {
      names.push_back(command->get_name());
    }
    return names;
  }

  void refuse_leftovers() const {
    std::vector<std::string> leftovers = app_.remaining(true);
    std::erase(leftovers, "--");
    if (leftovers.empty()) {
      return;
    }

    const std::string word = leftovers.front().substr(0, leftovers.front().find('='));
    if (word.size() > 1 && word.starts_with('-') && !deepest()->get_subcommands(nullptr).empty()) {
      throw InputError(
          fmt::format("{}: options go after the command; {}", word, suggest("", commands_of(*deepest()))));
    }
    if (word.size() > 1 && word.starts_with('-')) {
      std::vector<std::string> names;
      for (const CLI::Option* option : deepest()->get_options()) {
        for (const std::string& name : option->get_lnames()) {
          names.push_back("--" + name);
        }
      }
      throw InputError(fmt::format("`{}` has no option {}; {}", words_so_far(), word, suggest(word, names)));
    }
    if (const std::vector<std::string> commands = commands_of(*deepest()); !commands.empty()) {
      throw InputError(fmt::format("there is no command \"{}\"; {}", word, suggest(word, commands)));
    }
    throw InputError(fmt::format(
        "\"{}\" is one argument too many; lists take commas, and each model its own -m", leftovers.front()));
  }

  CLI::App app_{"Batch forecasts of many time series.", "fleetcast"};
  std::deque<JobCommand> jobs_;
  SampleCommand sample_;
  ModelsCommand models_;
  DoctorCommand doctor_;
  std::function<Command()> choose_;
};

}  // namespace

Command parse_command_line(int count, const char* const* arguments) {
  return Parser().parse(count, arguments);
}

}  // namespace fleetcast::cli
