#include "kernels/residual/network.hpp"

namespace fleetcast::kernels::residual {
namespace {

// An odd number of cache lines, so that a column's entries do not all fall into the same few sets.
std::int64_t pitch_for(std::int64_t width) {
  constexpr std::int64_t kLine = 16;
  return ((width + kLine - 1) / kLine | 1) * kLine;
}

}  // namespace

Layers::Layers(const Shape& shape) {
  const auto add = [&](std::int64_t inputs, std::int64_t outputs) {
    const Layer layer{inputs, outputs, weights};
    weights = layer.end();
    return layer;
  };

  const std::int64_t inputs = shape.layout.inputs();
  linear = add(inputs, shape.layout.outputs);
  blocks.resize(shape.blocks);
  for (Block& block : blocks) {
    std::int64_t below = inputs;
    for (const std::int64_t width : shape.hidden) {
      block.hidden.push_back(add(below, width));
      below = width;
    }
    block.forecast = add(below, shape.layout.outputs);
    block.backcast = add(below, &block == &blocks.back() ? 0 : inputs);
  }
}

// A layer has three products, but the two that read the batch itself pass no gradient down.
double training_operations(const Shape& shape) {
  const Layers layers(shape);
  const auto size = [](const Layer& layer) { return layer.inputs * layer.outputs; };
  std::int64_t multiply_adds = 2 * size(layers.linear) - size(layers.blocks.front().hidden.front());
  for (const Layers::Block& block : layers.blocks) {
    multiply_adds += 3 * (size(block.forecast) + size(block.backcast));
    for (const Layer& layer : block.hidden) {
      multiply_adds += 3 * size(layer);
    }
  }
  return 2 * static_cast<double>(multiply_adds);
}

Network::Network(Dense& dense, const Shape& shape, std::int64_t capacity)
    : dense_(dense), layers_(shape), leak_(shape.leak), blocks_(shape.blocks) {
  const auto matrix = [&](std::int64_t pitch) { return Matrix{dense.zeros<float>(capacity * pitch), pitch}; };
  const auto lay_out = [&](Activations& activations) {
    activations.inputs = matrix(shape.layout.inputs());
    for (const std::int64_t width : shape.hidden) {
      activations.hidden.push_back(matrix(pitch_for(width)));
    }
  };

  for (Activations& block : blocks_) {
    lay_out(block);
  }
  lay_out(slopes_);
  forecasts_ = matrix(shape.layout.outputs);
  forecast_gradients_ = matrix(shape.layout.outputs);
}

std::uint64_t Network::bytes(const Shape& shape, std::int64_t capacity) {
  std::uint64_t of_block = shape.layout.inputs();
  for (const std::int64_t width : shape.hidden) {
    of_block += pitch_for(width);
  }
  return ((shape.blocks + 1) * of_block + std::uint64_t{2} * shape.layout.outputs) * capacity * sizeof(float);
}

Product Network::through(const Layer& layer, const Matrix& from, const Matrix& to) const {
  return {.rows = rows_,
          .columns = layer.outputs,
          .depth = layer.inputs,
          .left = {from.first, from.pitch},
          .right = {weights_ + layer.offset, layer.outputs},
          .result = to.first,
          .pitch = to.pitch,
          .bias = weights_ + layer.biases()};
}

Product Network::back_through(const Layer& layer, const Matrix& from, const Matrix& to) const {
  return {.rows = rows_,
          .columns = layer.inputs,
          .depth = layer.outputs,
          .left = {from.first, from.pitch},
          .right = {weights_ + layer.offset, layer.outputs, true},
          .result = to.first,
          .pitch = to.pitch};
}

void Network::differentiate(const Layer& layer, const Matrix& inputs, const Matrix& slopes,
                            float* gradients) {
  dense_.multiply({.rows = layer.inputs,
                   .columns = layer.outputs,
                   .depth = rows_,
                   .left = {inputs.first, inputs.pitch, true},
                   .right = {slopes.first, slopes.pitch},
                   .result = gradients + layer.offset,
                   .pitch = layer.outputs,
                   .right_sums = gradients + layer.biases()});
}

void Network::forward(const float* weights, std::int64_t rows) {
  weights_ = weights;
  rows_ = rows;
  dense_.multiply(through(layers_.linear, blocks_.front().inputs, forecasts_));

  for (std::size_t b = 0; b < blocks_.size(); ++b) {
    const Layers::Block& block = layers_.blocks[b];
    Matrix below = blocks_[b].inputs;
    for (std::size_t l = 0; l < block.hidden.size(); ++l) {
      Product hidden = through(block.hidden[l], below, blocks_[b].hidden[l]);
      hidden.leak = leak_;
      dense_.multiply(hidden);
      below = blocks_[b].hidden[l];
    }

    Product forecast = through(block.forecast, below, forecasts_);
    forecast.addend = forecasts_.first;
    dense_.multiply(forecast);
    if (b + 1 < blocks_.size()) {
      Product backcast = through(block.backcast, below, blocks_[b + 1].inputs);
      backcast.addend = blocks_[b].inputs.first;
      dense_.multiply(backcast);
    }
  }
}

void Network::backward(float* gradients) {
  for (std::size_t b = blocks_.size(); b-- > 0;) {
    backward_block(b, gradients);
  }
  differentiate(layers_.linear, blocks_.front().inputs, forecast_gradients_, gradients);
}

// slopes_.inputs comes as the gradient by the next block's inputs, and leaves as that by this one's.
void Network::backward_block(std::size_t block, float* gradients) {
  const Layers::Block& layers = layers_.blocks[block];
  const Activations& seen = blocks_[block];
  const bool has_backcast = block + 1 < blocks_.size();

  differentiate(layers.forecast, seen.hidden.back(), forecast_gradients_, gradients);
  Product down = back_through(layers.forecast, forecast_gradients_, slopes_.hidden.back());
  if (has_backcast) {
    differentiate(layers.backcast, seen.hidden.back(), slopes_.inputs, gradients);
    dense_.multiply(back_through(layers.backcast, slopes_.inputs, slopes_.hidden.back()));
    down.addend = down.result;
  }

  for (std::size_t l = layers.hidden.size(); l-- > 0;) {
    down.gate = seen.hidden[l].first;
    down.leak = leak_;
    dense_.multiply(down);
    differentiate(layers.hidden[l], l > 0 ? seen.hidden[l - 1] : seen.inputs, slopes_.hidden[l], gradients);
    down = back_through(layers.hidden[l], slopes_.hidden[l], l > 0 ? slopes_.hidden[l - 1] : slopes_.inputs);
  }

  if (block > 0) {
    down.addend = has_backcast ? down.result : nullptr;
    dense_.multiply(down);
  }
}

}  // namespace fleetcast::kernels::residual
