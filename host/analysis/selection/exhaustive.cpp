// The best of all subsets, by branch and bound (Furnival and Wilson 1974). A node holds the correlations that
// are left among the later columns once its own are taken out, so a child costs one step of elimination.

#include <algorithm>
#include <cmath>

#include "host/analysis/selection/judge.hpp"

namespace fleetcast::selection {
namespace {

// Takes the pivot out of rows and columns [0, count) of a lower triangle, whose index 0 is the target.
void eliminate(const double* from, double* to, int pitch, int pivot, int count) {
  const double* own = from + std::int64_t{pivot} * pitch;
  const double inverse = own[pivot] > kDependent ? 1 / own[pivot] : 0;
  for (std::int64_t i = 0; i < count; ++i) {
    const double share = own[i] * inverse;
#pragma omp simd
    for (std::int64_t j = 0; j <= i; ++j) {
      to[i * pitch + j] = from[i * pitch + j] - share * own[j];
    }
  }
}

class Tree {
 public:
  // `order` has the target and then the candidates, the weakest first. A node's children take the strongest
  // first, and each may go on only with weaker ones, so most branches lack what they would need to win.
  Tree(const Correlations& correlations, std::vector<int> order, Judge& judge)
      : order_(std::move(order)),
        pitch_(static_cast<int>(order_.size())),
        judge_(judge),
        levels_(judge.most_terms() + 1) {
    levels_[0].resize(order_.size() * order_.size());
    for (int i = 0; i < pitch_; ++i) {
      for (int j = 0; j <= i; ++j) {
        levels_[0][i * pitch_ + j] = correlations.at(order_[i], order_[j]);
      }
    }
  }

  void visit(int count) {
    const int depth = static_cast<int>(path_.size());
    const double* left = levels_[depth].data();
    const bool has_grandchildren = depth + 2 <= judge_.most_terms();

    // A bound costs about as much as the children's children.
    const std::vector<double> least =
        depth + 3 <= judge_.most_terms() ? bounds(left, count) : std::vector<double>(count);
    double bar = judge_.bar(depth + 1);
    for (int pivot = count - 1; pivot >= 1 && least[pivot] < bar; --pivot) {
      const double* own = left + std::int64_t{pivot} * pitch_;
      if (own[pivot] <= kDependent) {
        continue;
      }
      path_.push_back(order_[pivot]);
      if (const double unexplained = left[0] - own[0] * own[0] / own[pivot]; unexplained < bar) {
        judge_.offer(path_, unexplained);
      }
      if (has_grandchildren && pivot > 1 && least[pivot] < judge_.bar(depth + 2)) {
        levels_[depth + 1].resize(levels_[0].size());
        eliminate(left, levels_[depth + 1].data(), pitch_, pivot, pivot);
        visit(pivot);
      }
      path_.pop_back();
      bar = has_grandchildren ? judge_.bar(depth + 1) : bar;
    }
  }

 private:
  // For each index, what is unexplained with all the columns up to it: no subset of them can do better. It is
  // a Cholesky factorisation, row by row.
  std::vector<double> bounds(const double* left, int count) {
    std::vector<double> least(count, left[0]);
    lower_.resize(levels_[0].size());
    for (std::int64_t i = 1; i < count; ++i) {
      double* row = &lower_[i * pitch_];
      double tie = left[i * pitch_];
      double rest = left[i * pitch_ + i];
      for (std::int64_t j = 1; j < i; ++j) {
        const double* earlier = &lower_[j * pitch_];
        double sum = left[i * pitch_ + j];
        for (std::int64_t k = 1; k < j; ++k) {
          sum -= row[k] * earlier[k];
        }
        row[j] = sum * earlier[j];
        tie -= row[j] * earlier[0];
        rest -= row[j] * row[j];
      }
      row[i] = rest > kDependent ? 1 / std::sqrt(rest) : 0;  // the diagonal is held inverted
      row[0] = tie * row[i];
      least[i] = least[i - 1] - row[0] * row[0];
    }
    return least;
  }

  std::vector<int> order_;
  int pitch_;
  Judge& judge_;
  std::vector<std::vector<double>> levels_;  // by depth
  std::vector<double> lower_;
  std::vector<int> path_;
};

}  // namespace

double count_subsets(int terms, int most) {
  double of_size = 1;
  double total = 1;
  for (int size = 1; size <= std::min(terms, most); ++size) {
    of_size = of_size * (terms - size + 1) / size;
    total += of_size;
  }
  return total;
}

// A forward pass gives the order, and a first best to beat.
void search_all(const Problem& problem, Factor& factor, Judge& judge) {
  while (add_best(factor)) {
    judge.offer(factor);
  }
  std::vector<int> order(factor.count() + 1);
  for (int place = 0; place <= factor.count(); ++place) {
    order[factor.count() - place] = factor.column_at(place);
  }
  if (judge.most_terms() > 0) {
    Tree(*problem.correlations, order, judge).visit(factor.count() + 1);
  }
}

}  // namespace fleetcast::selection
