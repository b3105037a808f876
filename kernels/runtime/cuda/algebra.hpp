// cuBLAS and cuSOLVER on one stream. The libraries take a gigabyte and are slow to start, so the module does
// not link them: they are loaded once a device has been found.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>

#include "kernels/runtime/cuda/stream.hpp"

namespace fleetcast::kernels::cuda {

// Why the libraries cannot be loaded, or "".
const std::string& algebra_problem();

// Column-major matrices on the device, `stride` numbers apart.
template <class Number>
struct Matrices {
  Number* first = nullptr;
  std::int64_t rows = 0;
  std::int64_t columns = 0;
  std::int64_t pitch = 0;
  std::int64_t stride = 0;
};

// Column-major, in single precision: result = left right, or with `adds`, result += left right.
struct SingleProduct {
  struct Operand {
    const float* first = nullptr;
    std::int64_t pitch = 0;
    bool transposed = false;
  };

  std::int64_t rows = 0;
  std::int64_t columns = 0;
  std::int64_t depth = 0;
  Operand left;
  Operand right;
  float* result = nullptr;
  std::int64_t pitch = 0;
  bool adds = false;
};

// Symmetric matrices, packed one after another. Their count times size * size must fit 31 bits.
struct EigenProblems {
  std::int64_t size = 0;
  std::int64_t count = 0;
  double* matrices = nullptr;     // become the eigenvectors
  double* eigenvalues = nullptr;  // ascending
  int* failures = nullptr;        // nonzero for a matrix that did not converge
};

struct EigenWorkspace {
  std::size_t device_bytes = 0;
  std::size_t host_bytes = 0;
  std::byte* device = nullptr;
  std::byte* host = nullptr;
};

// Its calls queue work on the stream, which must outlive it.
class Algebra {
 public:
  explicit Algebra(Stream& stream);
  ~Algebra();
  Algebra(const Algebra&) = delete;
  Algebra& operator=(const Algebra&) = delete;

  // product = a' b, for `count` of each.
  void multiply_transposed(const Matrices<const double>& a, const Matrices<const double>& b,
                           const Matrices<double>& product, std::int64_t count);

  void multiply(const SingleProduct& product);

  // The sizes alone.
  EigenWorkspace workspace_for(const EigenProblems& problems);
  void solve(const EigenProblems& problems, const EigenWorkspace& workspace);

 private:
  struct Handles;
  Stream& stream_;
  std::unique_ptr<Handles> handles_;
};

}  // namespace fleetcast::kernels::cuda
