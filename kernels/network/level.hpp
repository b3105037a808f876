// A small network's loops for one SIMD level. Only plain data crosses this boundary.
#pragma once

#include "kernels/network/program.hpp"
#include "kernels/runtime/simd.hpp"

namespace fleetcast::kernels::network {

template <SimdLevel Level>
void train_one(const Program& program, float* workspace);

// Clears the workspace, and lays the weights out in it.
template <SimdLevel Level>
void load_weights(const Program& program, float* workspace);

// For no more rows than a batch has.
template <SimdLevel Level>
void apply_rows(const Program& program, float* workspace, const float* inputs, std::int32_t rows,
                float* outputs);

}  // namespace fleetcast::kernels::network
