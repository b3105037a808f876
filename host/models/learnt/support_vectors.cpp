#include "host/models/learnt/support_vectors.hpp"

#include <algorithm>
#include <cmath>

namespace fleetcast::learnt {

SupportVectors::SupportVectors(std::size_t width, double gamma, double bias, std::span<const float> vectors,
                               std::vector<double> coefficients)
    : width_(width),
      gamma_(gamma),
      bias_(bias),
      columns_(vectors.size()),
      coefficients_(std::move(coefficients)) {
  for (std::size_t vector = 0; vector < size(); ++vector) {
    for (std::size_t column = 0; column < width; ++column) {
      columns_[column * size() + vector] = vectors[vector * width + column];
    }
  }
}

std::vector<double> SupportVectors::values(std::span<const float> inputs) const {
  std::vector<double> values(inputs.size() / width_, bias_);
  std::vector<float> distances(size());
  const auto rate = static_cast<float>(-gamma_);
  for (std::size_t row = 0; row < values.size(); ++row) {
    std::ranges::fill(distances, 0);
    for (std::size_t column = 0; column < width_; ++column) {
      const float input = inputs[row * width_ + column];
      const float* const others = columns_.data() + column * size();
      for (std::size_t vector = 0; vector < distances.size(); ++vector) {
        distances[vector] += (input - others[vector]) * (input - others[vector]);
      }
    }
    for (std::size_t vector = 0; vector < distances.size(); ++vector) {
      values[row] += coefficients_[vector] * std::exp(rate * distances[vector]);
    }
  }
  return values;
}

void SupportVectors::fields(Fields& field) {
  field("width", width_);
  field("gamma", gamma_);
  field("bias", bias_);
  field("columns", columns_);
  field("coefficients", coefficients_);

  const auto is_finite = [](double number) { return std::isfinite(number); };
  field.require(width_ <= UINT32_MAX && columns_.size() == width_ * size(), "columns");
  field.require(gamma_ >= 0 && gamma_ < 1e30 && is_finite(bias_) &&
                    std::ranges::all_of(columns_, is_finite) && std::ranges::all_of(coefficients_, is_finite),
                "coefficients");
}

}  // namespace fleetcast::learnt
