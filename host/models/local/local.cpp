// `local`: a constant or linear map from a delay vector to the next value, fitted afresh to the nearest
// neighbours of each step (Farmer and Sidorowich 1987).

#include "host/models/local/local.hpp"

#include <algorithm>
#include <limits>
#include <optional>

#include "host/models/local/backtest.hpp"
#include "host/models/local/delays.hpp"
#include "host/models/local/walk.hpp"
#include "host/models/support/footprint.hpp"
#include "host/models/support/scaled.hpp"

namespace fleetcast {
namespace {

using local::kLongestDimension;
using local::Setting;
using local::Walk;

// Series that step together: enough to fill a device, while their searches take a few megabytes.
constexpr std::size_t kSeriesAtOnce = 32;

struct Memory : State {
  Setting setting;
  std::vector<double> values;  // all of them: any stretch may be the next neighbour

  void fields(Fields& field) override {
    field("dimension", setting.dimension);
    field("neighbours", setting.neighbours);
    field("values", values);
    field.require(setting.dimension >= 1 && setting.dimension <= kLongestDimension &&
                      setting.dimension < std::ssize(values),
                  "dimension");
    field.require(setting.neighbours >= 1 && setting.neighbours <= kernels::kMostNeighbours, "neighbours");
    field.require(are_finite(values), "values");
  }
};

// One series' way to its setting.
struct Tuning {
  const History* history;
  local::Scorer scorer;
  std::vector<std::int32_t> dimensions;
  std::vector<std::int32_t> origins;
  Setting best;
  double least_error = std::numeric_limits<double>::infinity();
};

class Local final : public Model {
 public:
  Local(const Arguments& arguments, Setup setup)
      : dimension_(arguments.integer("dimension")),
        neighbours_(arguments.integer("neighbours")),
        order_(*arguments.integer("order")),
        setup_(std::move(setup)) {}

  std::vector<Fit> fit(std::span<const History> batch) const override {
    std::vector<Fit> fits(batch.size());
    for (std::size_t first = 0; first < batch.size(); first += kSeriesAtOnce) {
      const std::size_t count = std::min(kSeriesAtOnce, batch.size() - first);
      fit_together(batch.subspan(first, count), std::span(fits).subspan(first, count));
    }
    return fits;
  }

  void update(std::span<State* const> states, std::span<const History> added) const override {
    for (std::size_t i = 0; i < states.size(); ++i) {
      std::ranges::copy(added[i].values, std::back_inserter(static_cast<Memory&>(*states[i]).values));
    }
  }

  std::vector<Prediction> predict(std::span<const Request> batch) const override {
    std::vector<LocalRequest> requests;
    requests.reserve(batch.size());
    for (const Request& request : batch) {
      const auto& memory = static_cast<const Memory&>(*request.state);
      requests.push_back(
          {memory.values, memory.setting.dimension, memory.setting.neighbours, request.horizon});
    }
    return predict_locally(setup_.context, requests, order_);
  }

  Facts describe(const State& state) const override {
    const Setting& setting = static_cast<const Memory&>(state).setting;
    return {{"dimension", std::int64_t{setting.dimension}}, {"neighbours", std::int64_t{setting.neighbours}}};
  }

  // A row of distances for each of eight origins, and the search's plan.
  std::uint64_t workspace(std::int64_t /*series*/, std::int64_t length) const override {
    return copies_of(length, 12);
  }

  std::unique_ptr<State> blank_state() const override { return std::make_unique<Memory>(); }

 private:
  // A line needs a few neighbours for each coefficient.
  int usual_neighbours(int dimension) const {
    return neighbours_.value_or(order_ == 0 ? 6 : std::min(6 * (dimension + 1), kernels::kMostNeighbours));
  }

  // A backtest iterates no further than this: long enough to show a setting that drifts.
  int tuning_steps() const { return std::min(setup_.horizon, 12); }

  Tuning begin_tuning(const History& history) const {
    const std::int64_t length = std::ssize(history.values);
    Tuning tuning{&history, local::Scorer(history), {}, {}, {}};
    tuning.dimensions =
        dimension_ ? std::vector{*dimension_} : local::dimension_ladder(length, history.season());

    // The steps that each setting is scored on grow with the series, so that short ones are cheap.
    const std::int64_t scored = std::clamp<std::int64_t>(length / 8, 48, 192);
    tuning.origins = local::recent_origins(history, tuning.dimensions.back() + local::kLeastVectors,
                                           scored / tuning_steps(), tuning_steps() + 1);
    tuning.best = {tuning.dimensions.front(), usual_neighbours(tuning.dimensions.front())};
    return tuning;
  }

  // Among equals the earliest setting wins.
  template <class Settings>
  void play_round(std::vector<Tuning>& tunings, const Settings& settings_of) const {
    std::vector<Walk> walks;
    std::vector<Tuning*> owners;
    for (Tuning& tuning : tunings) {
      for (const Setting setting : settings_of(tuning)) {
        walks.emplace_back(tuning.scorer.values(), setting, tuning.origins, tuning_steps());
        owners.push_back(&tuning);
      }
    }
    finish(setup_.context, walks, order_);
    for (std::size_t i = 0; i < walks.size(); ++i) {
      if (const double error = walks[i].total_error(owners[i]->scorer); error < owners[i]->least_error) {
        owners[i]->least_error = error;
        owners[i]->best = walks[i].setting();
      }
    }
  }

  void tune(std::vector<Tuning>& tunings) const {
    if (dimension_ && neighbours_) {
      return;
    }
    play_round(tunings, [&](const Tuning& tuning) {
      std::vector<Setting> settings;
      settings.reserve(tuning.dimensions.size());
      for (const std::int32_t dimension : tuning.dimensions) {
        settings.push_back({dimension, usual_neighbours(dimension)});
      }
      return settings;
    });
    if (!neighbours_) {
      play_round(tunings, [](const Tuning& tuning) {
        const auto [dimension, usual] = tuning.best;
        if (usual + dimension >= std::ssize(tuning.history->values)) {
          return std::vector<Setting>{{dimension, usual / 3}};  // there are no more to take
        }
        return std::vector<Setting>{{dimension, usual / 3},
                                    {dimension, std::min(3 * usual, kernels::kMostNeighbours)}};
      });
    }
  }

  // Backtests the chosen settings over the whole horizon.
  std::vector<ErrorWidths> calibrate(const std::vector<Tuning>& tunings) const {
    std::vector<Walk> walks;
    walks.reserve(tunings.size());
    for (const Tuning& tuning : tunings) {
      walks.emplace_back(tuning.scorer.values(), tuning.best,
                         local::interval_origins(*tuning.history, tuning.best.dimension, setup_.horizon),
                         setup_.horizon);
    }
    finish(setup_.context, walks, order_);

    std::vector<ErrorWidths> widths;
    widths.reserve(walks.size());
    for (std::size_t i = 0; i < walks.size(); ++i) {
      widths.push_back(tunings[i].scorer.widths(walks[i].origins(), walks[i].forecasts(), setup_.horizon));
    }
    return widths;
  }

  void fit_together(std::span<const History> batch, std::span<Fit> fits) const {
    std::vector<Tuning> tunings;
    for (std::size_t i = 0; i < batch.size(); ++i) {
      fits[i].refusal = local::lack_of_vectors(std::ssize(batch[i].values), dimension_.value_or(1));
      if (fits[i].refusal.empty()) {
        tunings.push_back(begin_tuning(batch[i]));
      }
    }
    tune(tunings);
    std::vector<ErrorWidths> widths =
        setup_.intervals ? calibrate(tunings) : std::vector<ErrorWidths>(tunings.size());

    for (std::size_t i = 0; i < tunings.size(); ++i) {
      const History& history = *tunings[i].history;
      auto memory = std::make_unique<Memory>();
      memory->setting = tunings[i].best;
      memory->values.assign(history.values.begin(), history.values.end());
      fits[&history - batch.data()] = {std::move(memory), "", std::move(widths[i])};
    }
  }

  std::optional<int> dimension_;
  std::optional<int> neighbours_;
  int order_;
  Setup setup_;
};

}  // namespace

std::vector<Prediction> predict_locally(const kernels::Context& context, std::span<const LocalRequest> batch,
                                        int order) {
  std::vector<double> units;
  std::vector<std::vector<double>> scaled(batch.size());
  std::vector<Walk> walks;
  for (std::size_t i = 0; i < batch.size(); ++i) {
    scaled[i] = in_units(batch[i].values, units.emplace_back(unit_of(batch[i].values)));
    walks.emplace_back(scaled[i], Setting{batch[i].dimension, batch[i].neighbours},
                       std::vector{static_cast<std::int32_t>(scaled[i].size())}, batch[i].horizon);
  }
  finish(context, walks, order);

  std::vector<Prediction> predictions(batch.size());
  for (std::size_t i = 0; i < batch.size(); ++i) {
    for (const double value : walks[i].forecasts()) {
      predictions[i].mean.push_back(value * units[i]);
    }
  }
  return predictions;
}

std::vector<Parameter> local_parameters() {
  using enum ParameterType;
  return {
      {"dimension",
       integer,
       "auto",
       "Values in a delay vector. auto backtests 1 to 9 and the season.",
       1,
       kLongestDimension,
       {"auto"}},
      {"neighbours",
       integer,
       "auto",
       "Delay vectors that each step is fitted to. auto backtests three counts.",
       1,
       kernels::kMostNeighbours,
       {"auto"}},
      {"order", integer, "1", "0 takes the mean of what followed the neighbours, and 1 fits a linear map.", 0,
       1},
  };
}

std::unique_ptr<Model> make_local(const Arguments& arguments, const Setup& setup) {
  return std::make_unique<Local>(arguments, setup);
}

Declaration declare_local() {
  return {
      .name = "local",
      .summary = "Fits each next value to the nearest neighbours of the latest delay vector, and iterates.",
      .parameters = local_parameters(),
      .fallback = "seasonal_naive",
      .needs_variation = true,
      .make = make_local};
}

}  // namespace fleetcast
