// A regression for each position of the next period, on earlier periods and the factors. By default it is an
// ensemble of lassos, after Lago, Marcjasz, De Schutter and Weron (2021). Periods end where the fit's history
// does.

#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/analysis/selection/spectrum.hpp"
#include "host/models/features/options.hpp"
#include "host/models/regression/choosing.hpp"
#include "host/models/regression/each_series.hpp"
#include "host/models/regression/period_layout.hpp"
#include "host/models/regression/screening.hpp"
#include "host/models/regression/stabiliser.hpp"
#include "host/models/regression/terms.hpp"
#include "host/models/support/parameters.hpp"
#include "host/models/support/scaled.hpp"

namespace fleetcast {
namespace {

using namespace regression;
using Index = std::int64_t;

constexpr Index kFewestRows = 4;
constexpr int kMostColumns = 4000;

// For days: 8 and 12 weeks, which follow a change quickly, and 1, 2 and 4 years, which estimate well.
constexpr std::array kUsualHistories = {56, 84, 364, 728, 1456};

// Recent errors are averaged over so many periods, each with this share of the weight of the next.
constexpr Index kRecalled = 10;
constexpr double kFading = 0.75;

// Smaller regressions are not worth a task each.
constexpr Index kCellsForTask = 1 << 12;

// The regression of one position.
struct Line {
  double constant = 0;
  std::vector<Index> columns;
  std::vector<double> coefficients;

  void fields(Fields& field) {
    field("constant", constant);
    field("columns", columns);
    field("coefficients", coefficients);
    field.require(columns.size() == coefficients.size(), "coefficients");
  }
};

// What was learnt from one length of history.
struct Member {
  Index rows = 0;
  std::vector<Stabiliser> stabilisers;  // of the series, and then of each factor
  std::vector<Line> lines;              // by position

  // Turns a copy of a series into what the lines are about.
  void stabilise(features::Outlook& copy) const {
    for (std::size_t s = 0; s < stabilisers.size(); ++s) {
      std::vector<double>& values = s == 0 ? copy.values : copy.factors[s - 1];
      std::ranges::transform(values, values.begin(),
                             [&](double value) { return stabilisers[s].apply(value); });
    }
  }

  void fields(Fields& field) {
    field("rows", rows);
    field("stabiliser", stabilisers);
    field("line", lines);
  }
};

std::vector<int> whole_numbers(const Arguments& arguments, std::string_view name) {
  const std::vector<double> given = arguments.numbers(name);
  std::vector<int> numbers(given.begin(), given.end());
  std::ranges::sort(numbers);
  numbers.erase(std::ranges::unique(numbers).begin(), numbers.end());
  return numbers;
}

std::string excess_of(Index period, double columns) {
  return columns <= kMostColumns ? ""
                                 : fmt::format(
                                       "a period of {} makes {:.0f} columns, and the most is {}; take fewer "
                                       "periods, factors or functions, or a shorter --season",
                                       period, columns, kMostColumns);
}

class PeriodAr {
 public:
  struct Memory final : State {
    features::Recent recent;
    Index anchor = 0;  // a step at which a period begins
    PeriodLayout layout;
    std::vector<Member> members;  // the longest history last
    Screening screening;

    void fields(Fields& field) override {
      field("recent", recent);
      field("anchor", anchor);
      field("layout", layout);
      field("member", members);
      field("screening", screening);

      const auto is_column = [&](Index column) { return column >= 0 && column < layout.size(); };
      const auto fits = [&](const Member& member) {
        return member.stabilisers.size() == recent.factors.size() + 1 &&
               std::ssize(member.lines) == layout.period &&
               std::ranges::all_of(member.lines, [&](const Line& line) {
                 return std::ranges::all_of(line.columns, is_column);
               });
      };
      field.require(!members.empty() && std::ranges::all_of(members, fits), "member");
      field.require(anchor >= 0 && anchor <= recent.length && std::ssize(recent.values) >= 2 * layout.period,
                    "anchor");
    }
  };

  PeriodAr(const Arguments& arguments, const Setup& setup)
      : setup_(setup),
        builder_(setup),
        loops_(kernels::gram::loops(setup.context.simd)),
        options_{whole_numbers(arguments, "periods"),
                 whole_numbers(arguments, "factor_periods"),
                 arguments.factors_with_text("factors", setup),
                 features::functions_of(arguments),
                 arguments.word("mode") == "step",
                 arguments.word("calendar") == "auto",
                 arguments.integer("around")},
        histories_(whole_numbers(arguments, "history")),
        stabilises_(arguments.word("transform") == "asinh"),
        carried_(arguments.number("carry").value_or(0)),
        selection_(selection_of(arguments)) {
    if (histories_.empty() && arguments.word("history") == "auto") {
      histories_.assign(kUsualHistories.begin(), kUsualHistories.end());
    } else if (histories_.empty()) {
      histories_ = {INT32_MAX};
    }
    if (options_.step_by_step && !options_.periods.empty() && options_.periods.front() != 1) {
      arguments.refuse("mode=step takes the values just before, so `periods` must include 1");
    }
    const int period = setup.seasons.front();
    if (const std::string excess = excess_of(period, columns_for(period, 1, 2)); !excess.empty()) {
      arguments.refuse(excess);
    }
  }

  std::string fit(const History& history, Memory& memory) const {
    const Index period = history.season();
    if (std::string excess = excess_of(period, columns_for(period, 1, 2)); !excess.empty()) {
      return excess;
    }
    memory.layout = PeriodLayout::of(options_, setup_, history);
    if (std::string excess = excess_of(period, memory.layout.size()); !excess.empty()) {
      return excess;
    }
    const Index reach = memory.layout.reach();
    const Index available = std::ssize(history.values) / period - reach;
    if (available < kFewestRows) {
      return fmt::format("it needs {} periods of {} values, and has {}", reach + kFewestRows, period,
                         available + reach);
    }

    for (const int wanted : histories_) {
      if (memory.members.empty() || memory.members.back().rows < available) {
        memory.members.push_back({std::min<Index>(wanted, available), {}, {}});
      }
    }
    memory.screening.factor_gaps = history.factor_gaps;
    for (Member& member : memory.members) {
      const bool reports = setup_.explain && &member == &memory.members.back();
      if (!learn(history, memory.layout, member, reports ? &memory.screening : nullptr)) {
        return "the values are too large to square";
      }
    }
    memory.recent = features::Recent::of(history, (reach + 1 + kRecalled) * period);
    memory.anchor = memory.recent.length;
    return "";
  }

  static void update(const History& added, Memory& memory) { memory.recent.absorb(added); }

  // After an update that ends inside a period, what is known of that period stays as it is.
  Prediction predict(const Memory& memory, const Request& request) const {
    const PeriodLayout& layout = memory.layout;
    const Index known = (memory.recent.length - memory.anchor) % layout.period;
    const Index steps = (known + request.horizon + layout.period - 1) / layout.period * layout.period - known;
    const std::vector<std::vector<double>> factors = factors_over(memory, request, steps);

    Prediction prediction;
    prediction.mean.resize(request.horizon);
    for (const Member& member : memory.members) {
      features::Outlook outlook =
          memory.recent.look({nullptr, static_cast<int>(steps), {factors.begin(), factors.end()}});
      member.stabilise(outlook);
      std::vector<double> biases = biases_of(member, layout, outlook.frame, outlook.origin - known);
      for (Index step = 0; step < request.horizon; ++step) {
        const Index position = (known + step) % layout.period;
        const Line& line = member.lines[position];
        double sum = line.constant + biases[position];
        biases[position] *= kFading;
        for (std::size_t i = 0; i < line.columns.size(); ++i) {
          sum += line.coefficients[i] *
                 layout.at(builder_, outlook.frame, line.columns[i], outlook.origin + step - position);
        }
        outlook.values[outlook.origin + step] = sum;
        prediction.mean[step] +=
            member.stabilisers.front().undo(sum) / static_cast<double>(memory.members.size());
      }
    }
    return prediction;
  }

  Facts describe(const Memory& memory) const {
    std::vector<Index> histories(memory.members.size());
    std::vector<double> terms(histories.size());
    for (std::size_t m = 0; m < histories.size(); ++m) {
      histories[m] = memory.members[m].rows;
      for (const Line& line : memory.members[m].lines) {
        terms[m] += static_cast<double>(line.columns.size());
      }
      terms[m] /= static_cast<double>(memory.layout.period);
    }
    Facts facts = {{"period", memory.layout.period}, {"history", histories}, {"mean_terms", terms}};

    const Member& longest = memory.members.back();
    for (std::size_t s = 0; s < longest.stabilisers.size() && s <= setup_.factors.size(); ++s) {
      if (const auto [median, scale] = longest.stabilisers[s]; scale > 0) {
        const std::string name = s == 0 ? "y" : setup_.factors[s - 1];
        facts.push_back({"transform." + name, fmt::format("asinh(({} {} {:.6g})/{:.6g})", name,
                                                          median < 0 ? '+' : '-', std::abs(median), scale)});
      }
    }
    std::vector<std::string> formulas(longest.lines.size());
    for (Index position = 0; position < std::ssize(formulas); ++position) {
      const Line& line = longest.lines[position];
      std::vector<std::string> names(line.columns.size());
      std::ranges::transform(line.columns, names.begin(),
                             [&](Index column) { return memory.layout.name_of(builder_, column, position); });
      formulas[position] = formula_of("y", line.constant, names, line.coefficients);
    }
    facts.push_back({"formulas", std::move(formulas)});
    memory.screening.add_to(facts, setup_.factors, options_.factors);
    return facts;
  }

  // The rows twice over, and the sums, the correlations and a factor.
  std::uint64_t workspace(Index length) const {
    const int period = setup_.seasons.front();
    const double columns = std::min<double>(columns_for(period, 4, 3), kMostColumns);
    const auto rows = static_cast<double>(std::min<Index>(length / period, histories_.back()));
    return static_cast<std::uint64_t>(sizeof(double) * columns * (2 * rows + 3 * columns));
  }

 private:
  // About how many there are, with so many periods of the series and of the factors where the spec names
  // none.
  double columns_for(Index period, std::size_t own, std::size_t of_factors) const {
    const std::size_t periods =
        (options_.periods.empty() ? own : options_.periods.size()) +
        options_.factors.size() *
            (options_.factor_periods.empty() ? of_factors : options_.factor_periods.size());
    return static_cast<double>(period) * static_cast<double>(1 + periods * options_.functions.size());
  }

  // Returns false if the values cannot be squared.
  bool learn(const History& history, const PeriodLayout& layout, Member& member, Screening* screening) const {
    const Index before = layout.reach() * layout.period;
    const features::Recent end = features::Recent::of(history, before + member.rows * layout.period);
    features::Outlook copy = end.look({nullptr, 0, history.factors});
    member.stabilisers.resize(1 + copy.factors.size());
    if (stabilises_) {
      member.stabilisers[0] = Stabiliser::of(copy.values);
      for (const std::size_t factor : options_.factors) {
        const bool is_text = setup_.labels.contains(setup_.factors[factor]);
        member.stabilisers[factor + 1] = is_text ? Stabiliser{} : Stabiliser::of(copy.factors[factor]);
      }
    }
    member.stabilise(copy);

    selection::Moments moments(layout.size());
    moments.add(loops_, layout.block(builder_, copy.frame, before, member.rows),
                mostly_filled(history, member.rows));
    const selection::Correlations correlations = moments.correlations();
    if (screening != nullptr) {
      note_idle_factors(layout, correlations, *screening);
    }

    member.lines.resize(layout.period);
    const auto candidates_of = [&](int position) {
      std::vector<int> candidates = layout.candidates(options_, position, setup_.horizon);
      std::erase_if(candidates, [&](int column) { return !correlations.varies(column); });
      return candidates;
    };
    const std::vector<int> shared =
        selection_.method == selection::Method::ridge ? candidates_of(0) : std::vector<int>();
    const selection::Spectrum spectrum =
        selection::spectrum_of(submatrix(correlations, shared), std::ssize(shared));
    const auto fit_line = [&](int position) {
      const std::vector<int> candidates = candidates_of(position);
      const selection::Problem problem{&loops_, &correlations, candidates, position,
                                       candidates == shared ? &spectrum : nullptr};
      Random random(setup_.seed, history.id);
      const selection::Choice choice = select(problem, selection_, random);
      Equation equation = equation_of(problem, choice);
      member.lines[position] = {equation.constant,
                                {choice.columns.begin(), choice.columns.end()},
                                std::move(equation.coefficients)};
    };
    const int positions = static_cast<int>(layout.period);
    const Index grain = member.rows * layout.size() >= kCellsForTask ? 1 : positions;
    tbb::parallel_for(tbb::blocked_range(0, positions, grain), [&](const tbb::blocked_range<int>& range) {
      for (int position = range.begin(); position < range.end(); ++position) {
        fit_line(position);
      }
    });
    return std::ranges::all_of(member.lines, [](const Line& line) { return std::isfinite(line.constant); });
  }

  // For each position, the share that is carried forward of its errors in the periods before `end`. It keeps
  // a model that is refitted seldom, or on years, up with a market that moves.
  std::vector<double> biases_of(const Member& member, const PeriodLayout& layout,
                                const features::Frame& frame, Index end) const {
    std::vector<double> biases(layout.period);
    const Index rows = std::min(kRecalled, end / layout.period - layout.reach());
    if (carried_ == 0 || rows < 1) {
      return biases;
    }
    const std::vector<double> block = layout.block(builder_, frame, end - rows * layout.period, rows);
    for (Index position = 0; position < layout.period; ++position) {
      const Line& line = member.lines[position];
      for (Index row = 0; row < rows; ++row) {
        double error = block[position * rows + row] - line.constant;
        for (std::size_t i = 0; i < line.columns.size(); ++i) {
          error -= line.coefficients[i] * block[line.columns[i] * rows + row];
        }
        biases[position] = kFading * biases[position] + (1 - kFading) * carried_ * error;
      }
    }
    return biases;
  }

  // Which of the last rows are made up for the most part. None, if that would leave too few.
  static std::vector<std::uint8_t> mostly_filled(const History& history, Index rows) {
    const Index period = history.season();
    std::vector<std::uint8_t> skipped(history.filled.empty() ? 0 : rows);
    for (Index row = 0; row < std::ssize(skipped); ++row) {
      const auto filled = history.filled.last((rows - row) * period).first(period);
      skipped[row] = 2 * std::ranges::count(filled, 0) < period ? 1 : 0;
    }
    return std::ranges::count(skipped, 0) >= kFewestRows ? skipped : std::vector<std::uint8_t>();
  }

  // A factor is reported once, and only if none of its columns is of use. The lasso passes over collinear
  // ones.
  void note_idle_factors(const PeriodLayout& layout, const selection::Correlations& correlations,
                         Screening& screening) const {
    for (Index source = 0; source < std::ssize(layout.features); ++source) {
      double most = 0;
      bool is_undefined = false;
      for (int column = 0; column < layout.size(); ++column) {
        if (layout.sources[column] == source) {
          most = std::fmax(most, correlations.spreads[column]);
          is_undefined = is_undefined || std::isnan(correlations.spreads[column]);
        }
      }
      if (most == 0 && layout.features[source].source == features::Source::factor) {
        (is_undefined ? screening.undefined : screening.constant)
            .push_back(builder_.name_of(layout.features[source]));
      }
    }
  }

  // A horizon that ends inside a period leaves the rest of its factors unknown. Numbers then follow the
  // period before, from where they last stood.
  std::vector<std::vector<double>> factors_over(const Memory& memory, const Request& request,
                                                Index steps) const {
    const Index period = memory.layout.period;
    std::vector<std::vector<double>> factors = memory.recent.factors;
    for (std::size_t f = 0; f < factors.size(); ++f) {
      std::vector<double>& values = factors[f];
      const Index past = std::ssize(values);
      values.insert(values.end(), request.factors.at(f).begin(), request.factors.at(f).end());
      const Index given = std::ssize(values);
      const double change = values[given - 1] - values[given - 1 - period];
      values.resize(past + steps, kNoLabel);
      for (Index t = given; t < past + steps && !setup_.labels.contains(setup_.factors[f]); ++t) {
        values[t] = values[t - period] + change;
      }
      values.erase(values.begin(), values.begin() + past);
    }
    return factors;
  }

  Setup setup_;
  features::Builder builder_;
  const kernels::gram::Loops& loops_;
  PeriodOptions options_;
  std::vector<int> histories_;  // ascending
  bool stabilises_;
  double carried_;
  selection::Options selection_;
};

}  // namespace

Declaration declare_period_ar() {
  std::vector<Parameter> parameters = {
      choice_of("mode",
                "Forecast a whole period from those before, or each step from the values just before it too.",
                {"whole", "step"}),
      {"periods",
       ParameterType::integers,
       "auto",
       "The periods back whose values are inputs; `auto` is 1, 2, 3 and 7.",
       1,
       1000,
       {"auto"}},
      {"factors", ParameterType::factors, "all", "The factors to use, numbers or text."},
      {"factor_periods",
       ParameterType::integers,
       "auto",
       "The same for the factors, where 0 is the period ahead; `auto` is 0, 1 and 7.",
       0,
       1000,
       {"auto"}},
      features::functions_parameter(),
      choice_of("calendar", "Terms for the weekday, or for the period's place in the second season.",
                {"auto", "none"}),
      features::around_parameter(),
      choice_of("transform", "Work on asinh of the distance from the median, in robust deviations.",
                {"asinh", "none"}),
      {"history",
       ParameterType::integers,
       "auto",
       "The last periods to learn from. The forecasts of several are averaged; `auto` is 56, 84, 364, 728 "
       "and 1456.",
       kFewestRows,
       1'000'000,
       {"auto", "all"}},
      {"carry", ParameterType::number, "0.5",
       "The share of each position's recent errors that is added to its forecast.", 0, 1}};
  std::ranges::move(selection_parameters({"lasso", "lars", "ridge", "forward", "none"}),
                    std::back_inserter(parameters));
  return {.name = "period_ar",
          .summary =
              "A regression for each position of the season on earlier periods and the factors; by default "
              "an ensemble of lassos, as for day-ahead prices.",
          .parameters = std::move(parameters),
          .fallback = "theta",
          .needs_variation = true,
          .make = EachSeries<PeriodAr>::make};
}

}  // namespace fleetcast
