// Each rule of the stand-ins for cuBLAS and cuSOLVER, broken on purpose; and the loading of the real ones.

#include <cublas_v2.h>
#include <cusolverDn.h>

#include <array>
#include <cmath>
#include <set>

#include "kernels/runtime/cuda/library.hpp"
#include "tests/cuda/bare_emulator.hpp"

namespace fleetcast::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

class Libraries : public ::testing::Test {
 protected:
  static constexpr cuda::Region<double> kAll{0, 4096};

  void SetUp() override {
    emulator::control().reset({});
    cublasCreate(&blas);
    cublasSetStream(blas, stream.handle());
    cusolverDnCreate(&solver);
    cusolverDnSetStream(solver, stream.handle());
    std::fill_n(host, kAll.count, 0);
  }

  void TearDown() override {
    cublasDestroy(blas);
    cusolverDnDestroy(solver);
  }

  // The message of the first broken rule, or "". The device starts as a copy of the host.
  std::string run(const std::function<int()>& call) {
    try {
      stream.upload(device, host, kAll.count);
      if (call() != 0) {
        return cudaGetErrorString(cudaErrorInvalidValue);
      }
      stream.download(host, device, kAll.count);
      stream.synchronize();
    } catch (const std::runtime_error& error) {
      return error.what();
    }
    return {};
  }

  // Two products of 2 by 2 matrices at 0 and at 8, into 16.
  std::string multiply(int lda, int stride, double* product) {
    const double one = 1;
    const double zero = 0;
    return run([&] {
      return cublasDgemmStridedBatched(blas, CUBLAS_OP_T, CUBLAS_OP_N, 2, 2, 2, &one, device, lda, stride,
                                       device + 8, 2, 4, &zero, product, 2, 4, 2);
    });
  }

  // Matrices of 2 by 2 at 0, with eigenvalues at 100 and the workspace from 200.
  std::string solve(int count, std::size_t device_bytes = 16000) {
    return run([&] {
      return cusolverDnXsyevBatched(solver, nullptr, CUSOLVER_EIG_MODE_VECTOR, CUBLAS_FILL_MODE_LOWER, 2,
                                    CUDA_R_64F, device, 2, CUDA_R_64F, device + 100, CUDA_R_64F, device + 200,
                                    device_bytes, host_workspace.data(), host_workspace.size(),
                                    reinterpret_cast<int*>(device + 150), count);
    });
  }

  cuda::DeviceBuffer device_memory{kAll.bytes()};
  cuda::PinnedBuffer host_memory{kAll.bytes()};
  double* device = device_memory.at(kAll);
  double* host = host_memory.at(kAll);
  std::array<char, 1000> host_workspace{};
  cuda::Stream stream;
  cublasHandle_t blas = nullptr;
  cusolverDnHandle_t solver = nullptr;
};

TEST_F(Libraries, ASinglePrecisionProductHasTheSameRules) {
  const float one = 1;
  auto* singles = reinterpret_cast<float*>(device);
  const auto multiply_singles = [&](int lda, float* product) {
    return run([&] {
      return cublasSgemm(blas, CUBLAS_OP_N, CUBLAS_OP_T, 3, 2, 2, &one, singles, lda, singles + 8, 2, &one,
                         product, 3);
    });
  };
  EXPECT_EQ(multiply_singles(3, singles + 16), "");
  EXPECT_THAT(multiply_singles(2, singles + 16), HasSubstr("leading dimension"));
  EXPECT_THAT(multiply_singles(3, singles + 10), HasSubstr("overlaps an operand"));
}

TEST_F(Libraries, AProductIsColumnMajor) {
  std::ranges::copy(std::array{1, 2, 3, 4, 1, 0, 0, 1, 5, 6, 7, 8, 9, 9, 1, 2}, host);
  ASSERT_EQ(multiply(2, 4, device + 16), "");
  EXPECT_THAT(std::vector(host + 16, host + 24), ElementsAre(17, 39, 23, 53, 9, 9, 1, 2));
}

TEST_F(Libraries, AProductRefusesAHankelViewOverlapAndHostMemory) {
  EXPECT_THAT(multiply(1, 4, device + 16), HasSubstr("leading dimension"));
  EXPECT_THAT(multiply(2, 0, device + 16), HasSubstr("overlap"));
  EXPECT_THAT(multiply(2, 4, host), HasSubstr("not within live device memory"));
  EXPECT_THAT(multiply(2, 4, device + kAll.count - 7), HasSubstr("not within live device memory"));
}

TEST_F(Libraries, EigenvaluesAscendAndSignsAreArbitrary) {
  for (int matrix = 0; matrix < 10; ++matrix) {
    std::ranges::copy(std::array{2, 1, 99, 2}, host + 4 * matrix);  // only the lower triangle counts
  }
  ASSERT_EQ(solve(10), "");
  EXPECT_THAT(std::vector(host + 100, host + 102), ElementsAre(DoubleNear(1, 1e-14), DoubleNear(3, 1e-14)));
  std::set<bool> signs;
  for (int matrix = 0; matrix < 10; ++matrix) {
    signs.insert(host[4 * matrix + 2] > 0);
  }
  EXPECT_EQ(signs.size(), 2);
}

TEST_F(Libraries, TheSolverRefusesASmallWorkspaceAndAHugeBatch) {
  EXPECT_THAT(solve(1, 8), HasSubstr("too small"));
  std::size_t bytes = 0;
  EXPECT_NE(cusolverDnXsyevBatched_bufferSize(solver, nullptr, CUSOLVER_EIG_MODE_VECTOR,
                                              CUBLAS_FILL_MODE_LOWER, 1024, CUDA_R_64F, nullptr, 1024,
                                              CUDA_R_64F, nullptr, CUDA_R_64F, &bytes, &bytes, 2048),
            CUSOLVER_STATUS_SUCCESS);
}

TEST_F(Libraries, TheSolverRefusesADirtyWorkspace) {
  host[210] = 1;
  EXPECT_THAT(solve(1), HasSubstr("not zeroed"));
}

TEST_F(Libraries, TheSolverRefusesNan) {
  host[1] = std::nan("");
  EXPECT_THAT(solve(1), HasSubstr("NaN"));
}

TEST(Library, NamesWhatIsMissing) {
  cuda::Library absent("libfleetcast_absent.so");
  EXPECT_EQ(absent.find<void()>("anything"), nullptr);
  EXPECT_EQ(absent.problem(), "libfleetcast_absent.so cannot be loaded");

  cuda::Library maths("libm.so.6");
  EXPECT_EQ(maths.find<double(double)>("cbrt")(8), 2);
  EXPECT_EQ(maths.find<void()>("cube"), nullptr);
  EXPECT_EQ(maths.problem(), "libm.so.6 is too old to have cube");
}

// Loading them needs no device.
TEST(Library, TheToolkitHasTheBatchedCalls) {
  cuda::Library blas("libcublas.so." + std::to_string(CUBLAS_VER_MAJOR));
  cuda::Library solver("libcusolver.so." + std::to_string(CUSOLVER_VER_MAJOR));
  const bool found = blas.find<void()>("cublasDgemmStridedBatched") != nullptr &&
                     solver.find<void()>("cusolverDnXsyevBatched") != nullptr;
  if ((blas.problem() + solver.problem()).ends_with("cannot be loaded")) {
    GTEST_SKIP() << blas.problem() << solver.problem();
  }
  EXPECT_TRUE(found) << blas.problem() << solver.problem();
}

}  // namespace
}  // namespace fleetcast::testing
