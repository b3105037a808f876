// Products of small matrices, in tiles that stay in registers.
#pragma once

#include "kernels/network/crew.hpp"

namespace fleetcast::kernels::network {

// to[r][c] = start[r][c] + the sum over k < depth of left(r, k) * right[k][c]
struct Product {
  const float* left;
  std::int32_t row_stride;
  std::int32_t depth_stride;
  Matrix right;
  Matrix start;  // zeros if null
  Matrix to;
  std::int32_t rows;
  std::int32_t depth;
  std::int32_t columns;
};

enum class Term { product, squared_difference };

template <class Floats, Term Kind, int Rows, int Packs>
FLEETCAST_SHARED void multiply_tile(const Product& product, std::int32_t row, std::int32_t column) {
  constexpr std::int64_t kWidth = Lanes<Floats>::kWidth;
  Floats sums[Rows][Packs];
  FLEETCAST_UNROLL
  for (int r = 0; r < Rows; ++r) {
    FLEETCAST_UNROLL
    for (int p = 0; p < Packs; ++p) {
      sums[r][p] = product.start.first != nullptr
                       ? load<Floats>(product.start.at(row + r, column) + p * kWidth)
                       : all<Floats>(0);
    }
  }

  const std::int64_t row_stride = product.row_stride;
  const float* left = product.left + row * row_stride;
  const float* right = product.right.at(0, column);
  for (std::int32_t k = product.depth; k > 0; --k) {
    Floats across[Packs];
    FLEETCAST_UNROLL
    for (int p = 0; p < Packs; ++p) {
      across[p] = load<Floats>(right + p * kWidth);
    }
    FLEETCAST_UNROLL
    for (int r = 0; r < Rows; ++r) {
      const Floats down = all<Floats>(left[r * row_stride]);
      FLEETCAST_UNROLL
      for (int p = 0; p < Packs; ++p) {
        sums[r][p] = Kind == Term::product ? fused(down, across[p], sums[r][p])
                                           : fused(down - across[p], down - across[p], sums[r][p]);
      }
    }
    left += product.depth_stride;
    right += product.right.pitch;
  }

  FLEETCAST_UNROLL
  for (int r = 0; r < Rows; ++r) {
    FLEETCAST_UNROLL
    for (int p = 0; p < Packs; ++p) {
      store(product.to.at(row + r, column) + p * kWidth, sums[r][p]);
    }
  }
}

// All rows of some columns. Twelve sums, their operands and nothing else fill AVX2's sixteen registers.
template <Term Kind, int Packs, class Team>
FLEETCAST_TEAM void multiply_strip(const Team& team, const Product product, std::int32_t column) {
  using Floats = typename Team::Floats;
  constexpr int kRows = Packs == 1 ? 8 : (Kind == Term::product ? 12 : 10) / Packs;
  for (std::int32_t first = team.first_row() * kRows; first < product.rows;
       first += team.row_step() * kRows) {
    if (first + kRows <= product.rows) {
      multiply_tile<Floats, Kind, kRows, Packs>(product, first, column);
      continue;
    }
    std::int32_t row = first;
    for (; Team::kTiles && row + 2 <= product.rows; row += 2) {
      multiply_tile<Floats, Kind, 2, Packs>(product, row, column);
    }
    for (; row < product.rows; ++row) {
      multiply_tile<Floats, Kind, 1, Packs>(product, row, column);
    }
  }
}

template <Term Kind = Term::product, class Team>
FLEETCAST_TEAM void multiply(const Crew<Team>& crew, const Product& product) {
  constexpr int kWidth = Crew<Team>::kWidth;
  std::int32_t column = crew.team.first_column();
  if constexpr (Team::kTiles) {
    for (std::int32_t packs = (product.columns + kWidth - 1) / kWidth; packs > 1;) {
      const int taken = packs == 2 || packs == 4 ? 2 : 3;
      if (taken == 2) {
        multiply_strip<Kind, 2>(crew.team, product, column);
      } else {
        multiply_strip<Kind, 3>(crew.team, product, column);
      }
      packs -= taken;
      column += taken * kWidth;
    }
  }
  for (; column < product.columns; column += crew.team.column_step()) {
    multiply_strip<Kind, 1>(crew.team, product, column);
  }
  crew.team.meet();
}

// to = left * right', where right has `columns` rows of `depth` numbers.
template <class Team>
FLEETCAST_TEAM void multiply_by_transposed(const Crew<Team>& crew, Matrix left, Matrix right, Matrix to,
                                           std::int32_t rows, std::int32_t depth, std::int32_t columns) {
  constexpr int kTurn = Team::kTurn;
  const Team& team = crew.team;
  const Matrix turned = crew[crew.program.turned];
  const std::int32_t step = Team::kTiles ? kTurn : team.column_step();
  for (std::int32_t column = team.first_row() * kTurn; column < columns; column += team.row_step() * kTurn) {
    for (std::int32_t k = team.first_column(); k < depth; k += step) {
      Team::turn(right.from(column, k), turned.from(k, column));
    }
  }
  team.meet();
  multiply(crew, {left.first, left.pitch, 1, turned, {}, to, rows, depth, columns});
}

}  // namespace fleetcast::kernels::network
