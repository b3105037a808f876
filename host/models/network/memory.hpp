// The state of a series that a small network forecasts, and the updates and predictions that it is enough
// for.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "host/models/network/walk.hpp"

namespace fleetcast::network {

// How the training went.
struct Record {
  kernels::Stop stop = kernels::Stop::epochs;
  std::int32_t epochs = 0;
  std::int32_t kept_epoch = 0;
  std::int32_t retries = 0;
  double rate = 0;
  std::vector<double> loss;
  std::vector<double> validation_loss;

  void fields(Fields& field);
};

struct Memory : State {
  Form form;
  Weights weights;  // of a group, its first series alone has them
  Channel channel;
  std::vector<double> context;
  std::int64_t cohort = 0;    // a hash of the ids of the network's series
  std::int32_t place = 0;     // among those
  std::int64_t advanced = 0;  // how far the origin has moved since the fit
  Record record;

  void absorb(kernels::SimdLevel level, const History& added, std::span<const std::size_t> factor_columns);

  void fields(Fields& field) override;
};

// How far the origin is kept behind the last value. A context needs the factors of all of its steps, and the
// series of a group may be updated unevenly.
std::int64_t slack_of(const Form& form);

std::vector<Prediction> predict(kernels::SimdLevel level, std::span<const Request> batch,
                                std::span<const std::size_t> factor_columns);

}  // namespace fleetcast::network
