// The R of a QR factorisation of chosen columns, found from their correlations and updated as columns come
// and go (Golub and Van Loan 2013, section 6.5). Its rows run on across all the other columns and the target,
// so that what each would add to the fit is known without trying it.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "host/analysis/selection/moments.hpp"

namespace fleetcast::selection {

struct Spectrum;

// One regression among the columns of some correlations.
struct Problem {
  const kernels::gram::Loops* loops = nullptr;
  const Correlations* correlations = nullptr;
  std::span<const int> candidates;
  int target = 0;
  const Spectrum* spectrum = nullptr;  // of the candidates, if ridge need not find it again
};

// A column with less than this share of its length squared outside the chosen ones is taken to lie among
// them.
inline constexpr double kDependent = 1e-10;

// Columns are named by their place: the chosen ones come first, in the order of their coming, and the target
// comes last, at place count(). Adding and removing moves them.
class Factor {
 public:
  explicit Factor(const Problem& problem);

  // Back to no chosen column, with the candidates in their first order.
  void clear();

  int count() const { return count_; }
  int chosen() const { return chosen_; }
  std::int64_t pitch() const { return pitch_; }

  int column_at(int place) const { return columns_[place]; }
  int place_of(int column) const { return places_[column]; }
  std::span<const int> chosen_columns() const { return std::span(columns_).first(chosen_); }

  // The share of the target's variance that the chosen columns leave.
  double unexplained() const { return rests_[count_]; }

  // For a column that is not chosen: its squared length outside those that are, its product with the
  // residual, and what it would explain.
  double rest(int place) const { return rests_[place]; }
  double tie(int place) const { return ties_[place]; }
  bool is_independent(int place) const { return rests_[place] > kDependent; }
  double gain(int place) const {
    return is_independent(place) ? ties_[place] * ties_[place] / rests_[place] : 0;
  }

  // The column, which must be independent, changes places with the first that is not chosen.
  void add(int place);

  // The chosen columns after it move up, and it becomes the first that is not chosen. `along` is empty, or
  // one more column of R, which is rotated with the rest.
  void remove(int place, std::span<double> along = {});

  const double* row(int index) const { return rows_.data() + index * pitch_; }

  // x = R^-1 x. It has pitch() numbers, which are zero from chosen() on.
  void solve(std::span<double> x) const;

  // Of least squares, for the chosen columns.
  std::vector<double> weights() const;

  // The diagonal of the inverse of the chosen columns' correlations.
  std::vector<double> inflations() const;

 private:
  double* row(int index) { return rows_.data() + index * pitch_; }
  void account(const double* own, double sign);

  Problem problem_;
  int count_;
  int chosen_ = 0;
  std::int64_t pitch_;
  std::vector<int> columns_;
  std::vector<int> places_;
  std::vector<double> rows_;     // [chosen][place]
  std::vector<double> rests_;    // by place: the squared length outside the chosen columns
  std::vector<double> ties_;     // by place: the product with the residual
  std::vector<double> scratch_;  // a column of R
};

}  // namespace fleetcast::selection
