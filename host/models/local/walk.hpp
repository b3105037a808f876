// Iterates local maps: each step finds the neighbours of the latest delay vector, and feeds its forecast
// back.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "host/models/local/backtest.hpp"
#include "kernels/maps/maps.hpp"
#include "kernels/neighbours/neighbours.hpp"

namespace fleetcast::local {

struct Setting {
  std::int32_t dimension = 1;
  std::int32_t neighbours = 1;
};

// Keeps an iteration from running away. A forecast may leave the range of the known values by a tenth of it,
// and further at twice the pace at which they covered it. It takes no sign that they never had.
class Fence {
 public:
  Fence(double least, double most, std::int64_t known)
      : least_(least), most_(most), known_(static_cast<double>(known)) {}

  double hold(double value, int step) const {
    const double reach = (most_ - least_) * (0.1 + 2 * (step + 1) / known_);
    return std::clamp(value, least_ >= 0 ? std::max(least_ - reach, 0.0) : least_ - reach,
                      most_ <= 0 ? std::min(most_ + reach, 0.0) : most_ + reach);
  }

 private:
  double least_;
  double most_;
  double known_;
};

// Iterated forecasts of one series with one setting, from ascending origins.
class Walk {
 public:
  Walk(std::span<const double> values, Setting setting, std::vector<std::int32_t> origins, int steps)
      : values_(values),
        setting_(setting),
        origins_(std::move(origins)),
        steps_(steps),
        going_(std::ssize(origins_)),
        forecasts_(origins_.size() * steps) {
    double least = values.front();
    double most = least;
    std::int32_t t = 0;
    for (const std::int32_t origin : origins_) {
      for (; t < origin; ++t) {
        least = std::min(least, values[t]);
        most = std::max(most, values[t]);
      }
      fences_.emplace_back(least, most, origin);
      queries_.insert(queries_.end(), values.begin() + origin - setting.dimension, values.begin() + origin);
    }
  }

  Setting setting() const { return setting_; }
  const std::vector<std::int32_t>& origins() const { return origins_; }
  std::span<const double> forecasts() const { return forecasts_; }  // [origin][step]
  bool is_done() const { return step_ == steps_ || going_ == 0; }

  kernels::NeighbourJob search() const {
    return {.values = values_,
            .origins = {origins_.begin(), origins_.begin() + going_},
            .windows = {setting_.dimension},
            .metric = kernels::NeighbourMetric::euclidean,
            .count = setting_.neighbours,
            .queries = std::span(queries_).first(going_ * setting_.dimension)};
  }

  // The maps write this step's forecasts, and advance() follows them.
  void add_maps(std::span<const kernels::Neighbour> found, std::vector<kernels::LocalMap>& maps) {
    for (std::int64_t o = 0; o < going_; ++o) {
      const auto neighbours = found.subspan(o * setting_.neighbours, setting_.neighbours);
      const auto count = std::ranges::find(neighbours, 0, &kernels::Neighbour::lag) - neighbours.begin();
      maps.push_back({values_.data() + origins_[o], neighbours.data(), static_cast<std::int32_t>(count),
                      &queries_[o * setting_.dimension], &forecasts_[o * steps_ + step_]});
    }
  }

  void advance() {
    for (std::int64_t o = 0; o < going_; ++o) {
      const auto query = std::span(queries_).subspan(o * setting_.dimension, setting_.dimension);
      double& next = forecasts_[o * steps_ + step_];
      std::shift_left(query.begin(), query.end(), 1);
      query.back() = next = fences_[o].hold(next, step_);
    }
    ++step_;

    // A backtest's origin stops where the series ends, since nothing after that can be scored.
    going_ -= origins_[going_ - 1] + step_ == std::ssize(values_) ? 1 : 0;
  }

  double total_error(const Scorer& scorer) const {
    double total = 0;
    for (std::size_t o = 0; o < origins_.size(); ++o) {
      total += scorer.total_error(origins_[o], forecasts().subspan(o * steps_, steps_));
    }
    return total;
  }

 private:
  std::span<const double> values_;
  Setting setting_;
  std::vector<std::int32_t> origins_;
  int steps_;
  int step_ = 0;
  std::int64_t going_;  // the first so many origins
  std::vector<double> forecasts_;
  std::vector<double> queries_;  // [origin][coordinate], oldest first
  std::vector<Fence> fences_;
};

// Each step is one search for all the walks.
void finish(const kernels::Context& context, std::vector<Walk>& walks, int order);

}  // namespace fleetcast::local
