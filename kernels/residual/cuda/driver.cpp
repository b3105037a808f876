#include "kernels/residual/cuda/driver.hpp"

#include <algorithm>
#include <cstring>
#include <vector>

#include "kernels/residual/cuda/kernels.hpp"

namespace fleetcast::kernels::cuda {
namespace {

// Copies are rare, and go in pieces of at most this size, so that little of the host's memory is pinned.
constexpr std::size_t kLargestCopy = std::size_t{4} << 20;

class DeviceDense final : public residual::Dense {
 public:
  explicit DeviceDense(Pipeline& pipeline) : pipeline_(pipeline), lane_(pipeline.lanes.front()) {}
  ~DeviceDense() override { cudaStreamSynchronize(lane_.stream.handle()); }
  DeviceDense(const DeviceDense&) = delete;
  DeviceDense& operator=(const DeviceDense&) = delete;

  void* allocate(std::size_t bytes) override {
    std::byte* memory = arrays_.emplace_back(buffer_of(bytes)).at(Region<std::byte>{0, bytes});
    lane_.stream.zero(memory, bytes);
    return memory;
  }

  const void* share(const void* host, std::size_t bytes) override {
    void* copy = allocate(bytes);
    write(copy, host, bytes);
    return copy;
  }

  void write(void* to, const void* host, std::size_t bytes) override {
    in_pieces(bytes, [&](std::byte* staged, std::size_t offset, std::size_t size) {
      std::memcpy(staged, static_cast<const std::byte*>(host) + offset, size);
      lane_.stream.upload(static_cast<std::byte*>(to) + offset, staged, size);
      lane_.stream.synchronize();
    });
  }

  void read(void* host, const void* from, std::size_t bytes) override {
    in_pieces(bytes, [&](std::byte* staged, std::size_t offset, std::size_t size) {
      lane_.stream.download(staged, static_cast<const std::byte*>(from) + offset, size);
      lane_.stream.synchronize();
      std::memcpy(static_cast<std::byte*>(host) + offset, staged, size);
    });
  }

  // cuBLAS is column-major, and sees each matrix as its transpose: result' = right' left'.
  void multiply(const residual::Product& product) override {
    const bool adds_in_place = product.addend == product.result;
    lane_.algebra().multiply({.rows = product.columns,
                              .columns = product.rows,
                              .depth = product.depth,
                              .left = {product.right.first, product.right.pitch, product.right.transposed},
                              .right = {product.left.first, product.left.pitch, product.left.transposed},
                              .result = product.result,
                              .pitch = product.pitch,
                              .adds = adds_in_place});

    residual::Product rest = product;
    rest.addend = adds_in_place ? nullptr : product.addend;
    if (rest.bias != nullptr || rest.addend != nullptr || rest.leak != 1) {
      launch_finish(lane_.stream, rest);
    }
    if (product.right_sums != nullptr) {
      launch_right_sums(lane_.stream, product);
    }
  }

  void gather(const residual::Gather& batch) override { launch_gather(lane_.stream, batch); }
  void score(const residual::Scoring& scoring) override { launch_score(lane_.stream, scoring); }
  void descend(const residual::AdamStep& step) override { launch_descend(lane_.stream, step); }

 private:
  // The buffers that other kernels left in the lanes give way if they must.
  DeviceBuffer buffer_of(std::size_t bytes) {
    try {
      return DeviceBuffer(bytes);
    } catch (const OutOfMemory&) {
      for (Lane& lane : pipeline_.lanes) {
        lane.memory = {};
      }
      return DeviceBuffer(bytes);
    }
  }

  template <class Copy>
  void in_pieces(std::size_t bytes, const Copy& copy) {
    lane_.staging.reserve(std::min(bytes, kLargestCopy));
    for (std::size_t offset = 0; offset < bytes; offset += kLargestCopy) {
      const std::size_t size = std::min(bytes - offset, kLargestCopy);
      copy(lane_.staging.at(Region<std::byte>{0, size}), offset, size);
    }
  }

  Pipeline& pipeline_;
  Lane& lane_;
  std::vector<DeviceBuffer> arrays_;
};

}  // namespace

void with_dense_on_device(Pipeline& pipeline, const std::function<void(residual::Dense&)>& use) {
  try {
    DeviceDense dense(pipeline);
    use(dense);
  } catch (const OutOfMemory& refusal) {
    throw OutOfMemory(
        std::string(refusal.what()) +
        "; it cannot hold the global network and its sample: take a smaller batch or hidden, or "
        "--device cpu");
  }
}

}  // namespace fleetcast::kernels::cuda
