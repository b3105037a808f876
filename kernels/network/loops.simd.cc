// Compiled once for each SIMD level: the team of one thread, with a unit in each lane.

#include "kernels/network/level.hpp"
#include "kernels/network/trainer.hpp"
#include "kernels/runtime/pack.hpp"

namespace fleetcast::kernels::network {
namespace {

using Register = xsimd::batch<float>;
constexpr int kLanes = Register::size;
static_assert(kLanes <= kWidest);

using Vector = lanes::VectorOf<float, kLanes>::Type;
using Quad = lanes::VectorOf<float, 4>::Type;

// Unlike the intrinsics' types these alias floats alone, so a store leaves pitches and counts in registers.
// NOLINTBEGIN(modernize-use-using)
typedef float LooseVector __attribute__((vector_size(sizeof(Vector)), aligned(alignof(float))));
typedef float LooseQuad __attribute__((vector_size(sizeof(Quad)), aligned(alignof(float))));
// NOLINTEND(modernize-use-using)

struct Thread {
  using Floats = Vector;
  static constexpr bool kTiles = true;
  static constexpr int kTurn = 4;

  static constexpr int first_row() { return 0; }
  static constexpr int row_step() { return 1; }
  static constexpr int first_column() { return 0; }
  static constexpr int column_step() { return kLanes; }
  static constexpr int rank() { return 0; }
  static constexpr int size() { return 1; }
  static void meet() {}

  static void turn(Matrix from, Matrix to) {
    const auto row = [&](int index) -> Quad { return *reinterpret_cast<const LooseQuad*>(from.at(index)); };
    const auto put = [&](int index, Quad quad) { *reinterpret_cast<LooseQuad*>(to.at(index)) = quad; };
    const Quad upper_left = __builtin_shufflevector(row(0), row(1), 0, 4, 1, 5);
    const Quad upper_right = __builtin_shufflevector(row(0), row(1), 2, 6, 3, 7);
    const Quad lower_left = __builtin_shufflevector(row(2), row(3), 0, 4, 1, 5);
    const Quad lower_right = __builtin_shufflevector(row(2), row(3), 2, 6, 3, 7);
    put(0, __builtin_shufflevector(upper_left, lower_left, 0, 1, 4, 5));
    put(1, __builtin_shufflevector(upper_left, lower_left, 2, 3, 6, 7));
    put(2, __builtin_shufflevector(upper_right, lower_right, 0, 1, 4, 5));
    put(3, __builtin_shufflevector(upper_right, lower_right, 2, 3, 6, 7));
  }
};

}  // namespace

template <>
struct Lanes<Vector> {
  using Words = lanes::VectorOf<std::uint32_t, kLanes>::Type;
  static constexpr int kWidth = kLanes;

  FLEETCAST_SHARED static Vector all(float x) { return Register(x).data; }
  FLEETCAST_SHARED static Vector load(const float* from) {
    return *reinterpret_cast<const LooseVector*>(from);
  }
  FLEETCAST_SHARED static void store(float* to, Vector x) { *reinterpret_cast<LooseVector*>(to) = x; }
  FLEETCAST_SHARED static Vector root(Vector x) { return xsimd::sqrt(Register(x)).data; }
  FLEETCAST_SHARED static Words bits(Vector x) { return __builtin_bit_cast(Words, x); }
  FLEETCAST_SHARED static Vector from_bits(Words words) { return __builtin_bit_cast(Vector, words); }

  FLEETCAST_SHARED static Vector fused(Vector a, Vector b, Vector c) {
    return lanes::fused(Register(a), Register(b), Register(c)).data;
  }

  FLEETCAST_SHARED static Words numbers() {
    Words words{};
    FLEETCAST_UNROLL
    for (int lane = 0; lane < kLanes; ++lane) {
      words[lane] = lane;
    }
    return words;
  }
};

constexpr SimdLevel kLevel = SimdLevel::FLEETCAST_LEVEL;

template <>
void train_one<kLevel>(const Program& program, float* workspace) {
  Trainer<Thread>({program, workspace, workspace + program.on_chip}).run();
}

template <>
void load_weights<kLevel>(const Program& program, float* workspace) {
  set_up(Crew<Thread>{program, workspace, workspace + program.on_chip});
}

template <>
void apply_rows<kLevel>(const Program& program, float* workspace, const float* inputs, std::int32_t rows,
                        float* outputs) {
  const Crew<Thread> crew{program, workspace, workspace + program.on_chip};
  const Stage& first = program.stages[0];
  const std::int32_t units = crew.top().layer.units;
  crew.copy({const_cast<float*>(inputs), first.fan_in}, crew[first.inputs], rows, first.fan_in);
  forward(crew, {rows});
  crew.copy(crew[crew.top().outputs], {outputs, units}, rows, units);
}

}  // namespace fleetcast::kernels::network
