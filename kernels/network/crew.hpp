// The threads that train one network, and how they share a matrix between them.
//
// A `Team` is one CPU thread, or a CUDA block whose warps take rows and whose lanes take columns. It has:
//   Floats                          what one thread holds of a row
//   kTiles                          whether a product's tiles are several registers wide
//   kTurn, turn(from, to)           transposes a square of that size
//   first_row(), row_step()         this thread's rows
//   first_column(), column_step()   and its columns
//   rank(), size()                  its place among all of the threads
//   meet()                          a barrier
//
// Every loop here ends at a barrier. A sum is always made by one thread, in the order of its terms.
#pragma once

#include <cstdint>

#include "kernels/network/floats.hpp"
#include "kernels/network/program.hpp"

// For functions of a Team, whose types are private to one file, so that they need not be inlined.
#ifdef __CUDACC__
#define FLEETCAST_TEAM __device__
#else
#define FLEETCAST_TEAM
#endif

namespace fleetcast::kernels::network {

struct Matrix {
  float* first = nullptr;
  std::int32_t pitch = 0;

  FLEETCAST_SHARED float* at(std::int32_t row, std::int32_t column = 0) const {
    return first + (std::int64_t{row} * pitch + column);
  }

  FLEETCAST_SHARED Matrix from(std::int32_t row, std::int32_t column = 0) const {
    return {at(row, column), pitch};
  }

  // One row that stands for all.
  FLEETCAST_SHARED Matrix repeating(std::int32_t row) const { return {at(row), 0}; }
};

template <class Team>
struct Crew {
  using Floats = typename Team::Floats;
  static constexpr int kWidth = Lanes<Floats>::kWidth;

  const Program& program;
  float* chip;  // the workspace up to Program::on_chip
  float* rest;  // and from there on
  Team team = {};

  FLEETCAST_TEAM Matrix operator[](Area area) const {
    return {area.offset < program.on_chip ? chip + area.offset : rest + (area.offset - program.on_chip),
            area.pitch};
  }

  FLEETCAST_TEAM const Stage& top() const { return program.stages[program.depth - 1]; }

  // use(row, column), for a register's worth of columns at a time.
  template <class Use>
  FLEETCAST_TEAM void each(std::int32_t rows, std::int32_t columns, Use use) const {
    FLEETCAST_ROLLED
    for (std::int32_t row = team.first_row(); row < rows; row += team.row_step()) {
      FLEETCAST_ROLLED
      for (std::int32_t column = team.first_column(); column < columns; column += team.column_step()) {
        use(row, column);
      }
    }
    team.meet();
  }

  // use(column), likewise.
  template <class Use>
  FLEETCAST_TEAM void each_column(std::int32_t columns, Use use) const {
    FLEETCAST_ROLLED
    for (std::int32_t column = team.rank() * kWidth; column < columns; column += team.size() * kWidth) {
      use(column);
    }
    team.meet();
  }

  // use(item), one at a time.
  template <class Use>
  FLEETCAST_TEAM void each_item(std::int64_t items, Use use) const {
    FLEETCAST_ROLLED
    for (std::int64_t item = team.rank(); item < items; item += team.size()) {
      use(item);
    }
    team.meet();
  }

  // Touches nothing beyond the columns, so either matrix may be one without padding.
  FLEETCAST_TEAM void copy(Matrix from, Matrix to, std::int32_t rows, std::int32_t columns) const {
    each(rows, columns, [=](std::int32_t row, std::int32_t column) {
      if (column + kWidth <= columns) {
        store(to.at(row, column), load<Floats>(from.at(row, column)));
        return;
      }
      for (std::int32_t lane = column; lane < columns; ++lane) {
        *to.at(row, lane) = *from.at(row, lane);
      }
    });
  }

  // Every thread gets the sum.
  FLEETCAST_TEAM float total(const float* terms, std::int32_t count) const {
    float sum = 0;
    FLEETCAST_ROLLED
    for (std::int32_t i = 0; i < count; ++i) {
      sum += terms[i];
    }
    team.meet();
    return sum;
  }

  FLEETCAST_TEAM float squares(Matrix matrix, std::int32_t rows, std::int32_t columns) const {
    float* partial = (*this)[program.partial].first;
    each_column(columns, [=](std::int32_t column) {
      Floats sum = all<Floats>(0);
      for (std::int32_t row = 0; row < rows; ++row) {
        const Floats item = load<Floats>(matrix.at(row, column));
        sum = fused(item, item, sum);
      }
      store(partial + column, sum);
    });
    return total(partial, columns);
  }
};

}  // namespace fleetcast::kernels::network
