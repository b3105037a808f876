// A single-precision matrix product, with what a layer does to its result fused in.
#pragma once

#include <cstdint>

#include "kernels/runtime/portable.hpp"

namespace fleetcast::kernels::residual {

// Row-major, with `pitch` numbers from one stored row to the next.
struct Operand {
  const float* first = nullptr;
  std::int64_t pitch = 0;
  bool transposed = false;
};

// result = activate(left right + bias + addend), or for a gradient, that sum times the activation's slope at
// `gate`. The result may be the addend, but no other operand.
struct Product {
  std::int64_t rows = 0;
  std::int64_t columns = 0;
  std::int64_t depth = 0;
  Operand left;
  Operand right;
  float* result = nullptr;
  std::int64_t pitch = 0;  // of the result, the addend and the gate

  const float* bias = nullptr;  // [column]
  const float* addend = nullptr;
  const float* gate = nullptr;
  float leak = 1;  // the activation's slope below zero: 1 for none, 0 for ReLU

  float* right_sums = nullptr;  // [column]: the sums of the columns of `right`, which is then not transposed
};

// Stores the entries from (row, column) on, given those of left right.
template <class Pack>
FLEETCAST_SHARED void finish(const Product& product, std::int64_t row, std::int64_t column, Pack sum) {
  const std::int64_t at = row * product.pitch + column;
  if (product.bias != nullptr) {
    sum = sum + Pack::load(product.bias + column);
  }
  if (product.addend != nullptr) {
    sum = sum + Pack::load(product.addend + at);
  }
  if (product.leak != 1) {
    const Pack test = product.gate != nullptr ? Pack::load(product.gate + at) : sum;
    sum = where_positive(test, sum, sum * Pack::all(product.leak));
  }
  sum.store(product.result + at);
}

}  // namespace fleetcast::kernels::residual
