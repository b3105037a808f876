#include "host/models/baseline/naive2.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/models/support/series_model.hpp"

namespace fleetcast {
namespace {

// The competition's test is at 90%.
constexpr double kCriticalValue = 1.645;

// Whether the autocorrelation at the season stands out from Bartlett's standard error. A multiplicative
// season needs positive values, and the competition asks for three whole seasons.
bool is_seasonal(std::span<const double> values, int season) {
  const Eigen::Index count = std::ssize(values);
  const auto [least, most] = std::ranges::minmax(values);
  if (season == 1 || count < 3 * Eigen::Index{season} || least <= 0 || least == most) {
    return false;
  }

  Eigen::VectorXd centred = (Eigen::Map<const Eigen::ArrayXd>(values.data(), count) - least) / (most - least);
  centred.array() -= centred.mean();
  const double spread = centred.squaredNorm();
  const auto autocorrelation = [&](int lag) {
    return centred.tail(count - lag).dot(centred.head(count - lag)) / spread;
  };

  double variance = 1;
  for (int lag = 1; lag < season; ++lag) {
    variance += 2 * std::pow(autocorrelation(lag), 2);
  }
  return std::abs(autocorrelation(season)) >
         kCriticalValue * std::sqrt(variance / static_cast<double>(count));
}

// Classical decomposition: each position's mean ratio to a centred moving average. Position 0 is the first
// value's.
std::vector<double> seasonal_indices(std::span<const double> values, int season) {
  if (!is_seasonal(values, season)) {
    return {1};
  }

  const std::size_t half = season / 2;
  const double end_weight = season % 2 == 0 ? 0.5 : 1;
  std::vector<double> indices(season);
  std::vector<double> counts(season);
  for (std::size_t t = half; t + half < values.size(); ++t) {
    // Not Eigen's sum, whose order depends on where the values happen to lie in memory.
    const double inner = std::reduce(&values[t - half + 1], &values[t + half]);
    const double trend = (inner + end_weight * (values[t - half] + values[t + half])) / season;
    indices[t % season] += values[t] / trend;
    ++counts[t % season];
  }
  std::ranges::transform(indices, counts, indices.begin(), std::divides{});
  return indices;
}

class Naive2 {
 public:
  struct Memory : State {
    std::vector<double> indices;  // a single 1 where no season was found
    std::int64_t count = 0;
    double last = 0;

    void fields(Fields& field) override {
      field("indices", indices);
      field("count", count);
      field("last", last);
      field.require(!indices.empty() && count >= 1, "indices");
    }
  };

  static std::string start(const History& history, Memory& memory) {
    memory.indices = seasonal_indices(history.values, history.season());
    return "";
  }

  static void absorb(const History& history, Memory& memory) {
    memory.count += std::ssize(history.values);
    memory.last = history.values.back();
  }

  static Prediction predict(const Memory& memory, int horizon) {
    const auto index = [&](int ahead) {
      return memory.indices[(static_cast<std::size_t>(memory.count) - 1 + ahead) % memory.indices.size()];
    };
    Prediction prediction;
    for (int ahead = 1; ahead <= horizon; ++ahead) {
      prediction.mean.push_back(memory.last / index(0) * index(ahead));
    }
    return prediction;
  }

  static Facts describe(const Memory& memory) { return {{"seasonal", memory.indices.size() > 1}}; }
};

}  // namespace

std::vector<double> naive2_forecast(std::span<const double> values, int season, int horizon) {
  Naive2::Memory memory;
  memory.indices = seasonal_indices(values, season);
  memory.count = std::ssize(values);
  memory.last = values.back();
  return Naive2::predict(memory, horizon).mean;
}

Declaration declare_naive2() {
  return {
      .name = "naive2",
      .summary =
          "The last value, seasonally adjusted if the season passes a test: the M4 competition's yardstick.",
      .make = SeriesModel<Naive2>::make};
}

}  // namespace fleetcast
