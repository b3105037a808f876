// A doubly residual network in the manner of N-BEATS (Oreshkin, Carpov, Chapados and Bengio 2020). The
// forecast starts as a linear map of the inputs. Each block then runs what is left of the inputs through its
// hidden layers, adds to the forecast, and adds a backcast to what the next block sees.
#pragma once

#include <cstdint>
#include <vector>

#include "kernels/residual/dense.hpp"

namespace fleetcast::kernels::residual {

struct Shape {
  Layout layout;
  std::int32_t blocks = 1;
  std::vector<std::int32_t> hidden;  // the widths of one block's layers; at least one
  float leak = 0;                    // the activation's slope below zero
};

// Its weights are [input][output], and then a bias for each output.
struct Layer {
  std::int64_t inputs = 0;
  std::int64_t outputs = 0;
  std::int64_t offset = 0;

  std::int64_t biases() const { return offset + inputs * outputs; }
  std::int64_t end() const { return biases() + outputs; }
};

// Where each layer lies among the weights. Model files rely on the order, which is that of the members.
struct Layers {
  explicit Layers(const Shape& shape);

  struct Block {
    std::vector<Layer> hidden;
    Layer forecast;
    Layer backcast;  // empty in the last block
  };

  Layer linear;
  std::vector<Block> blocks;
  std::int64_t weights = 0;
};

// The floating-point operations in the products of one window's forward and backward pass.
double training_operations(const Shape& shape);

// The activations of a batch of at most `capacity` rows, in a back end's memory.
class Network {
 public:
  Network(Dense& dense, const Shape& shape, std::int64_t capacity);

  // What its arrays take.
  static std::uint64_t bytes(const Shape& shape, std::int64_t capacity);

  float* inputs() const { return blocks_.front().inputs.first; }  // [row][input]
  const float* forecasts() const { return forecasts_.first; }     // [row][output]
  float* forecast_gradients() const { return forecast_gradients_.first; }

  void forward(const float* weights, std::int64_t rows);

  // From the latest forward pass and forecast_gradients(). Overwrites `gradients`.
  void backward(float* gradients);

 private:
  struct Matrix {
    float* first = nullptr;
    std::int64_t pitch = 0;
  };

  struct Activations {
    Matrix inputs;
    std::vector<Matrix> hidden;
  };

  Product through(const Layer& layer, const Matrix& from, const Matrix& to) const;
  Product back_through(const Layer& layer, const Matrix& from, const Matrix& to) const;
  void differentiate(const Layer& layer, const Matrix& inputs, const Matrix& slopes, float* gradients);
  void backward_block(std::size_t block, float* gradients);

  Dense& dense_;
  Layers layers_;
  float leak_;
  std::vector<Activations> blocks_;
  Matrix forecasts_;
  Matrix forecast_gradients_;
  Activations slopes_;  // the loss's gradients by the activations of the block in hand

  const float* weights_ = nullptr;
  std::int64_t rows_ = 0;
};

}  // namespace fleetcast::kernels::residual
