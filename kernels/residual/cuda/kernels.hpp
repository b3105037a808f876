// The element-wise kernels around cuBLAS's products. Each call queues one on the stream.
#pragma once

#include "kernels/residual/dense.hpp"
#include "kernels/runtime/cuda/stream.hpp"

namespace fleetcast::kernels::cuda {

void launch_gather(Stream& stream, const residual::Gather& batch);

// For a product whose result holds left right.
void launch_finish(Stream& stream, const residual::Product& product);
void launch_right_sums(Stream& stream, const residual::Product& product);

void launch_score(Stream& stream, const residual::Scoring& scoring);
void launch_descend(Stream& stream, const residual::AdamStep& step);

}  // namespace fleetcast::kernels::cuda
