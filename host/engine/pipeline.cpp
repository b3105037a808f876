#include "host/engine/pipeline.hpp"

#include <tbb/parallel_pipeline.h>

#include <atomic>
#include <exception>

namespace fleetcast {
namespace {

Delivery rethrowing() {
  return [error = std::current_exception()] { std::rethrow_exception(error); };
}

}  // namespace

void run_pipeline(std::size_t in_flight, const std::function<Work()>& take) {
  // The pipeline always drains: cancelling it would leave kernels half done, and its chunks unfreed.
  std::atomic<bool> stopping = false;
  std::exception_ptr first_error;

  const auto source = [&](tbb::flow_control& control) -> Work {
    try {
      if (Work work = stopping ? nullptr : take()) {
        return work;
      }
    } catch (...) {
      stopping = true;
      return [delivery = rethrowing()] { return delivery; };
    }
    control.stop();
    return nullptr;
  };

  const auto worker = [&](const Work& work) -> Delivery {
    try {
      return work();
    } catch (...) {
      stopping = true;
      return rethrowing();
    }
  };

  const auto sink = [&](const Delivery& deliver) {
    try {
      if (!first_error) {
        deliver();
      }
    } catch (...) {
      stopping = true;
      first_error = std::current_exception();
    }
  };

  tbb::parallel_pipeline(in_flight,
                         tbb::make_filter<void, Work>(tbb::filter_mode::serial_in_order, source) &
                             tbb::make_filter<Work, Delivery>(tbb::filter_mode::parallel, worker) &
                             tbb::make_filter<Delivery, void>(tbb::filter_mode::serial_in_order, sink));
  if (first_error) {
    std::rethrow_exception(first_error);
  }
}

}  // namespace fleetcast
