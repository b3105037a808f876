// What the global network has learnt, and the forecasts that follow from it.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "host/models/global/memory.hpp"

namespace fleetcast::global {

// How the training went, for --details.
struct Report {
  std::int64_t series = 0;
  std::int64_t windows = 0;
  kernels::residual::Loss objective = kernels::residual::Loss::absolute;
  std::int64_t epochs = 0;
  kernels::residual::Stop stopped = kernels::residual::Stop::epochs;
  double rate = 0;
  std::int64_t retries = 0;
  std::vector<double> loss;
  std::vector<double> validation_loss;

  void fields(Fields& field);
};

struct Query {
  const Memory* memory;  // whose scale is not zero
  int horizon;
  std::vector<std::span<const double>> factors;  // the network's, over the horizon
};

struct Lesson {
  std::string refusal = "it has learnt from no series";  // why there are no networks
  kernels::residual::Shape shape;
  Encoding encoding;
  std::vector<std::vector<float>> networks;
  ErrorWidths widths;  // in scales
  Report report;

  // Horizons past the network's outputs are reached by forecasting from forecasts.
  std::vector<std::vector<double>> forecast(kernels::SimdLevel level, std::span<const Query> queries) const;

  Facts describe() const;
  void fields(Fields& field);
};

}  // namespace fleetcast::global
