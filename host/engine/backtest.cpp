#include "host/engine/backtest.hpp"

#include <optional>

namespace fleetcast {

void backtest(const Engine& engine, std::span<const Series> batch, const Windows& windows,
              const OnForecast& on_forecast, const std::function<void()>& on_window,
              std::span<const Lessons> lessons) {
  const int horizon = engine.setup().horizon;
  std::vector<std::optional<FittedSeries>> fitted(batch.size());
  Lessons latest;
  std::size_t refits_made = 0;

  for (int window = 0; window < windows.count; ++window) {
    const bool refits = windows.refits_at(window);
    const auto cutoff_of = [&](std::size_t i) {
      return std::ssize(batch[i].values) - windows.steps_back(window, horizon);
    };

    std::vector<std::size_t> active;
    std::vector<std::size_t> starting;
    std::vector<Stretch> starts;
    std::vector<const FittedSeries*> earlier;
    std::vector<FittedSeries*> continuing;
    std::vector<Stretch> added;
    for (std::size_t i = 0; i < batch.size(); ++i) {
      if (cutoff_of(i) < 1) {
        continue;
      }
      active.push_back(i);
      if (refits || !fitted[i]) {
        starting.push_back(i);
        earlier.push_back(fitted[i] ? &*fitted[i] : nullptr);
        starts.push_back(Stretch::of(batch[i], 0, cutoff_of(i)));
      } else {
        continuing.push_back(&*fitted[i]);
        added.push_back(Stretch::of(batch[i], fitted[i]->track.length(), cutoff_of(i)));
      }
    }

    if (refits) {
      latest = lessons.empty() ? engine.learn(starts) : lessons[refits_made++];
    }
    engine.update(continuing, added);
    std::vector<FittedSeries> fresh = engine.fit(starts, latest, earlier);
    for (std::size_t s = 0; s < starting.size(); ++s) {
      fitted[starting[s]] = std::move(fresh[s]);
    }

    std::vector<Ahead> ahead;
    ahead.reserve(active.size());
    for (const std::size_t i : active) {
      ahead.push_back({&*fitted[i], Stretch::of(batch[i], cutoff_of(i), cutoff_of(i) + horizon).factors});
    }
    std::vector<std::vector<Forecast>> forecasts = engine.predict(ahead, horizon);
    for (std::size_t a = 0; a < active.size(); ++a) {
      on_forecast(active[a], cutoff_of(active[a]), forecasts[a]);
    }
    on_window();
  }
}

}  // namespace fleetcast
