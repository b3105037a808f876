// Compiled once for each SIMD level.
//
// The product follows Goto and van de Geijn (2008): a panel of the right operand is packed to stay in the
// first cache, and tiles of the result stay in registers while the left operand streams past. That one is
// read by broadcasts, where it lies, so it needs no packing whether transposed or not.

#include "kernels/residual/cpu/level.hpp"
#include "kernels/runtime/pack.hpp"

namespace fleetcast::kernels::residual {
namespace {

using Index = std::int64_t;
using Row = Pack<float, xsimd::default_arch, 2>;
using Quad = lanes::VectorOf<float, 4>::Type;

constexpr Index kColumns = Row::kWidth;
static_assert(kStripColumns % kColumns == 0);

// With 16 registers: 12 for the tile, 2 for the panel's row and the rest for broadcasts. AVX-512 has 32.
constexpr int kRows = Row::kBatchWidth == 16 ? 8 : 6;

// A panel of this depth takes 20 KiB at 16 columns.
constexpr Index kDepth = 320;

constexpr Index least(Index a, Index b) {
  return a < b ? a : b;
}

// Part of the right operand, with zeros after its last column.
struct Panel {
  Index column;
  Index columns;
  Index start;  // its first row
  Index depth;
  float* numbers;  // [depth][kColumns]
};

void transpose_quads(const float* from, Index pitch, float* to) {
  Quad rows[4];
  for (int i = 0; i < 4; ++i) {
    __builtin_memcpy(&rows[i], from + i * pitch, sizeof(Quad));
  }
  const Quad low_01 = __builtin_shufflevector(rows[0], rows[1], 0, 4, 1, 5);
  const Quad low_23 = __builtin_shufflevector(rows[2], rows[3], 0, 4, 1, 5);
  const Quad high_01 = __builtin_shufflevector(rows[0], rows[1], 2, 6, 3, 7);
  const Quad high_23 = __builtin_shufflevector(rows[2], rows[3], 2, 6, 3, 7);
  const Quad columns[4] = {__builtin_shufflevector(low_01, low_23, 0, 1, 4, 5),
                           __builtin_shufflevector(low_01, low_23, 2, 3, 6, 7),
                           __builtin_shufflevector(high_01, high_23, 0, 1, 4, 5),
                           __builtin_shufflevector(high_01, high_23, 2, 3, 6, 7)};
  for (int i = 0; i < 4; ++i) {
    __builtin_memcpy(to + i * kColumns, &columns[i], sizeof(Quad));
  }
}

void pack(const Operand& right, const Panel& panel) {
  const Index down = right.transposed ? 1 : right.pitch;
  const Index across = right.transposed ? right.pitch : 1;
  const float* from = right.first + panel.start * down + panel.column * across;

  Index k = 0;
  if (panel.columns == kColumns && !right.transposed) {
    for (; k < panel.depth; ++k) {
      Row::load(from + k * down).store(panel.numbers + k * kColumns);
    }
  } else if (panel.columns == kColumns) {
    k = panel.depth / 4 * 4;
    for (Index j = 0; j < kColumns; j += 4) {
      for (Index top = 0; top < k; top += 4) {
        transpose_quads(from + j * across + top, across, panel.numbers + top * kColumns + j);
      }
    }
  }
  for (; k < panel.depth; ++k) {
    Row::all(0).store(panel.numbers + k * kColumns);
    for (Index j = 0; j < panel.columns; ++j) {
      panel.numbers[k * kColumns + j] = from[k * down + j * across];
    }
  }
}

void add_column_sums(const Panel& panel, float* sums) {
  Row total = Row::all(0);
  for (Index k = 0; k < panel.depth; ++k) {
    total = total + Row::load(panel.numbers + k * kColumns);
  }
  float spilled[kColumns];
  total.store(spilled);
  for (Index j = 0; j < panel.columns; ++j) {
    sums[panel.column + j] = spilled[j] + (panel.start > 0 ? sums[panel.column + j] : 0);
  }
}

// A tile that overhangs the last row does that row again, and drops the copies.
FLEETCAST_SHARED void multiply_tile(const Product& product, const Panel& panel, Index top,
                                    Row (&tile)[kRows]) {
  const Index down = product.left.transposed ? 1 : product.left.pitch;
  const Index across = product.left.transposed ? product.left.pitch : 1;
  const float* left[kRows];
  FLEETCAST_UNROLL
  for (int i = 0; i < kRows; ++i) {
    left[i] = product.left.first + least(top + i, product.rows - 1) * down + panel.start * across;
    tile[i] = Row::all(0);
  }

  const float* const end = panel.numbers + panel.depth * kColumns;
  Index at = 0;
#pragma GCC unroll 2
  for (const float* next = panel.numbers; next != end; next += kColumns, at += across) {
    const Row right = Row::load(next);
    FLEETCAST_UNROLL
    for (int i = 0; i < kRows; ++i) {
      tile[i] = multiply_add(Row::all(left[i][at]), right, tile[i]);
    }
  }
}

// The product comes by value, so that the compiler knows that no store changes it.
[[gnu::flatten, gnu::noinline]] void multiply_panel(const Product product, const Panel panel) {
  for (Index top = 0; top < product.rows; top += kRows) {
    Row tile[kRows];
    multiply_tile(product, panel, top, tile);

    if (panel.columns == kColumns && top + kRows <= product.rows) {
      FLEETCAST_UNROLL
      for (int i = 0; i < kRows; ++i) {
        finish(product, top + i, panel.column, tile[i]);
      }
      continue;
    }

    float spilled[kRows][kColumns];
    FLEETCAST_UNROLL
    for (int i = 0; i < kRows; ++i) {
      tile[i].store(spilled[i]);
    }
    for (Index i = 0; i < least(kRows, product.rows - top); ++i) {
      for (Index j = 0; j < panel.columns; ++j) {
        finish(product, top + i, panel.column + j, Single<float>{spilled[i][j]});
      }
    }
  }
}

void multiply(const Product& product, Index first_column, Index end_column) {
  alignas(64) float numbers[kDepth * kColumns];
  const Index slices = (product.depth + kDepth - 1) / kDepth;
  for (Index slice = 0; slice < slices; ++slice) {
    const Index start = product.depth * slice / slices;
    const Index depth = product.depth * (slice + 1) / slices - start;

    // Slices add up in the result, and only the last one is activated.
    Product part = product;
    part.addend = slice > 0 ? product.result : product.addend;
    part.bias = slice > 0 ? nullptr : product.bias;
    part.leak = slice + 1 < slices ? 1 : product.leak;

    for (Index column = first_column; column < end_column; column += kColumns) {
      const Panel panel{column, least(kColumns, end_column - column), start, depth, numbers};
      pack(product.right, panel);
      if (product.right_sums != nullptr) {
        add_column_sums(panel, product.right_sums);
      }
      multiply_panel(part, panel);
    }
  }
}

void gather(const Gather& batch) {
  for (Index row = 0; row < batch.rows; ++row) {
    gather_row(batch, row, 0, 1);
  }
}

void score(const Scoring& scoring) {
  for (Index row = 0; row < scoring.rows; ++row) {
    score_row(scoring, row);
  }
}

void descend(const AdamStep& given, Index first, Index end) {
  const AdamStep step = given;
#pragma omp simd
  for (Index i = first; i < end; ++i) {
    descend_at(step, i);
  }
}

}  // namespace

template <>
const Loops& loops<SimdLevel::FLEETCAST_LEVEL>() {
  static constexpr Loops kLoops = {multiply, gather, score, descend};
  return kLoops;
}

}  // namespace fleetcast::kernels::residual
