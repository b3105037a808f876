// Filters forget geometrically, so their smallest terms sink below 1e-308, where a CPU takes a hundred times
// as long over each. No result depends on terms so small beside values that are scaled to about 1.
#pragma once

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace fleetcast::kernels {

// While one lives, this thread's results underflow straight to zero.
class AbruptUnderflow {
 public:
  AbruptUnderflow(const AbruptUnderflow&) = delete;
  AbruptUnderflow& operator=(const AbruptUnderflow&) = delete;

#ifdef __x86_64__
  AbruptUnderflow() { _mm_setcsr(before_ | _MM_FLUSH_ZERO_ON); }
  ~AbruptUnderflow() { _mm_setcsr(before_); }

 private:
  unsigned before_ = _mm_getcsr();
#else
  AbruptUnderflow() {}
#endif
};

}  // namespace fleetcast::kernels
