#include "host/models/regression/period_member.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>

#include "host/analysis/selection/spectrum.hpp"
#include "host/models/regression/choosing.hpp"

namespace fleetcast::regression {
namespace {

using Index = std::int64_t;

// A period's error has this share of the weight of the next one's.
constexpr double kFading = 0.75;

// From so many rows on, the lasso finds the period before by itself.
constexpr Index kFewRows = 20;

// Smaller regressions are not worth a task each.
constexpr Index kCellsForTask = 1 << 12;

// Turns a copy of a series into what the lines are about.
void stabilise(const Member& member, features::Outlook& copy) {
  for (std::size_t s = 0; s < member.stabilisers.size(); ++s) {
    std::vector<double>& values = s == 0 ? copy.values : copy.factors[s - 1];
    std::ranges::transform(values, values.begin(),
                           [&](double value) { return member.stabilisers[s].apply(value); });
  }
}

// Adds to a block each target less its value a period before, if that is among the columns.
std::vector<Change> add_changes(const PeriodLayout& layout, Index rows, std::vector<double>& block) {
  int earlier = 0;
  while (earlier < layout.size() &&
         (layout.sources[earlier] != 0 || layout.offsets[earlier] != -layout.period)) {
    ++earlier;
  }
  std::vector<Change> changes(earlier < layout.size() ? layout.period : 0);
  block.resize(block.size() + changes.size() * rows);
  for (int position = 0; position < std::ssize(changes); ++position) {
    const Change change = changes[position] = {earlier + position, layout.size() + position};
    for (Index row = 0; row < rows; ++row) {
      block[change.difference * rows + row] =
          block[position * rows + row] - block[change.earlier * rows + row];
    }
  }
  return changes;
}

// Which of the last rows are made up for the most part. None, if that would leave too few.
std::vector<std::uint8_t> mostly_filled(const History& history, Index rows) {
  const Index period = history.season();
  std::vector<std::uint8_t> skipped(history.filled.empty() ? 0 : rows);
  for (Index row = 0; row < std::ssize(skipped); ++row) {
    const auto filled = history.filled.last((rows - row) * period).first(period);
    skipped[row] = 2 * std::ranges::count(filled, 0) < period ? 1 : 0;
  }
  return std::ranges::count(skipped, 0) >= kFewestPeriods ? skipped : std::vector<std::uint8_t>();
}

}  // namespace

bool MemberMethod::learn(const History& history, const PeriodLayout& layout, Member& member,
                         Screening* screening) const {
  const Index before = layout.reach() * layout.period;
  const features::Recent end = features::Recent::of(history, before + member.rows * layout.period);
  features::Outlook copy = end.look({nullptr, 0, history.factors});
  member.stabilisers.resize(1 + copy.factors.size());
  if (options_.stabilises) {
    member.stabilisers[0] = Stabiliser::of(copy.values);
    for (const std::size_t factor : options_.factors) {
      const bool is_text = setup_.labels.contains(setup_.factors[factor]);
      member.stabilisers[factor + 1] = is_text ? Stabiliser{} : Stabiliser::of(copy.factors[factor]);
    }
  }
  stabilise(member, copy);

  std::vector<double> block = layout.block(builder_, copy.frame, before, member.rows);
  const bool tries_changes = options_.tries_changes && member.rows < kFewRows;
  const std::vector<Change> changes =
      tries_changes ? add_changes(layout, member.rows, block) : std::vector<Change>();
  selection::Moments moments(layout.size() + std::ssize(changes));
  moments.add(loops_, block, mostly_filled(history, member.rows));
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
      options_.selection.method == selection::Method::ridge ? candidates_of(0) : std::vector<int>();
  const selection::Spectrum spectrum =
      selection::spectrum_of(submatrix(correlations, shared), std::ssize(shared));
  const auto fit_line = [&](int position) {
    const std::vector<int> candidates = candidates_of(position);
    const selection::Problem problem{&loops_, &correlations, candidates, position,
                                     candidates == shared ? &spectrum : nullptr};
    const auto [choice, constant, coefficients] =
        solve(problem, options_.selection, Random(setup_.seed, history.id),
              changes.empty() ? std::nullopt : std::optional(changes[position]));
    member.lines[position] = {constant, {choice.columns.begin(), choice.columns.end()}, coefficients};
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

// A factor is reported once, and only if none of its columns is of use. The lasso passes over collinear
// ones.
void MemberMethod::note_idle_factors(const PeriodLayout& layout, const selection::Correlations& correlations,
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

// For each position, the share that is carried forward of its errors in the periods before `end`. It keeps
// a model that is refitted seldom, or on years, up with a market that moves.
std::vector<double> MemberMethod::biases_of(const Member& member, const PeriodLayout& layout,
                                            const features::Frame& frame, Index end) const {
  std::vector<double> biases(layout.period);
  const Index rows = std::min(kRecalled, end / layout.period - layout.reach());
  if (options_.carry == 0 || rows < 1) {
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
      biases[position] = kFading * biases[position] + (1 - kFading) * options_.carry * error;
    }
  }
  return biases;
}

std::vector<double> MemberMethod::forecast(const Member& member, const PeriodLayout& layout,
                                           features::Outlook& outlook, Index known) const {
  stabilise(member, outlook);
  std::vector<double> biases = biases_of(member, layout, outlook.frame, outlook.origin - known);
  std::vector<double> forecast(outlook.values.size() - outlook.origin);
  for (Index step = 0; step < std::ssize(forecast); ++step) {
    const Index position = (known + step) % layout.period;
    const Line& line = member.lines[position];
    double sum = line.constant + biases[position];
    for (std::size_t i = 0; i < line.columns.size(); ++i) {
      sum += line.coefficients[i] *
             layout.at(builder_, outlook.frame, line.columns[i], outlook.origin + step - position);
    }
    biases[position] *= kFading;
    outlook.values[outlook.origin + step] = sum;
    forecast[step] = member.stabilisers.front().undo(sum);
  }
  return forecast;
}

}  // namespace fleetcast::regression
