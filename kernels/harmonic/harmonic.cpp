#include "kernels/harmonic/harmonic.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/runtime/scratch.hpp"

namespace fleetcast::kernels {
namespace {

// Rows are made and used this many at a time, so that they stay in the first cache.
constexpr std::int64_t kBlock = 32;

// A term is left out if less than this share of it lies outside the terms before it.
constexpr double kLeastShare = 1e-8;

const HarmonicLoops& loops_at(SimdLevel level) {
  return *at_level(level, []<SimdLevel Level> { return &harmonic_loops<Level>(); });
}

std::int64_t padded(std::int64_t count) {
  return (count + kHarmonicPadding - 1) / kHarmonicPadding * kHarmonicPadding;
}

std::int64_t place_of(std::int64_t a, std::int64_t b) {
  return std::max(a, b) * (std::max(a, b) + 1) / 2 + std::min(a, b);
}

// Makes the terms of a design at any time.
class RowMaker {
 public:
  RowMaker(const HarmonicLoops& loops, const HarmonicDesign& design)
      : loops_(loops), degree_(design.degree), frequencies_(padded(design.terms() + 1)), phases_(pitch()) {
    for (std::size_t f = 0; f < design.frequencies.size(); ++f) {
      const std::size_t cosine = degree_ + 1 + 2 * f;
      frequencies_[cosine] = frequencies_[cosine + 1] = design.frequencies[f];
      phases_[cosine + 1] = -0.25;
    }
  }

  std::int64_t pitch() const { return std::ssize(frequencies_); }

  void make(std::int64_t time, double* row) const {
    loops_.waves(frequencies_.data(), phases_.data(), pitch(), static_cast<double>(time), row);
    double power = 1;
    for (int k = 0; k <= degree_; ++k, power *= static_cast<double>(time)) {
      row[k] = power;
    }
  }

 private:
  const HarmonicLoops& loops_;
  int degree_;
  std::vector<double> frequencies_;
  std::vector<double> phases_;
};

}  // namespace

void add_harmonic_rows(SimdLevel level, const HarmonicDesign& design, std::int64_t first_time,
                       std::span<const double> values, std::span<const std::uint8_t> gaps,
                       std::span<double> products) {
  const HarmonicLoops& loops = loops_at(level);
  const RowMaker maker(loops, design);
  const std::int64_t columns = design.terms() + 1;
  const std::int64_t pitch = maker.pitch();

  Scratch<double> memory;
  double* table = memory.reserve((pitch + kBlock) * pitch);
  double* rows = std::fill_n(table, pitch * pitch, 0.0);
  for (std::int64_t i = 0; i < columns; ++i) {
    std::copy_n(&products[place_of(i, 0)], i + 1, table + i * pitch);
  }

  for (std::int64_t t = 0; t < std::ssize(values);) {
    std::int64_t count = 0;
    for (; t < std::ssize(values) && count < kBlock; ++t) {
      if (gaps.empty() || gaps[t] == 0) {
        maker.make(first_time + t, rows + count * pitch);
        rows[count++ * pitch + columns - 1] = values[t];
      }
    }
    loops.add_products(rows, count, columns, pitch, table);
  }

  for (std::int64_t i = 0; i < columns; ++i) {
    std::copy_n(table + i * pitch, i + 1, &products[place_of(i, 0)]);
  }
}

std::vector<double> select_products(std::span<const double> products, std::span<const std::int64_t> columns) {
  std::vector<double> selected;
  selected.reserve(columns.size() * (columns.size() + 1) / 2);
  for (std::size_t i = 0; i < columns.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      selected.push_back(products[place_of(columns[i], columns[j])]);
    }
  }
  return selected;
}

HarmonicFit::HarmonicFit(SimdLevel level, std::span<const double> products, std::int64_t terms)
    : loops_(&loops_at(level)), terms_(terms), pitch_(padded(terms + 1)), factor_(terms * pitch_) {
  for (std::int64_t term = 0; term < terms; ++term) {
    double* row = &factor_[term * pitch_];
    for (std::int64_t column = term; column <= terms; ++column) {
      row[column] = products[place_of(column, term)];
    }

    // A sine that is zero at every step is all rounding, so it is measured against the count of rows.
    const double least = kLeastShare * std::max(row[term], products[0]);
    loops_->eliminate(factor_.data(), &factor_[term], pitch_, term, term, pitch_, row);
    const double scale = row[term] > least ? 1 / std::sqrt(row[term]) : 0;
    std::fill_n(row, term, 0.0);
    std::transform(row + term, row + terms + 1, row + term, [scale](double value) { return value * scale; });
  }
}

// With factor R and terms x, solving R'u = x gives the leverage u'u, and the mean is u times R's last column.
// Times go across the lanes.
void HarmonicFit::extend(const HarmonicDesign& design, std::int64_t first_time, std::span<double> means,
                         std::span<double> leverages) const {
  const RowMaker maker(*loops_, design);
  std::vector<double> row(pitch_);
  std::vector<double> solved(terms_ * kHarmonicPadding);  // [term][time]
  std::ranges::fill(means, 0);
  std::ranges::fill(leverages, 0);

  for (std::int64_t first = 0; first < std::ssize(means); first += kHarmonicPadding) {
    const std::int64_t count = std::min(kHarmonicPadding, std::ssize(means) - first);
    for (std::int64_t t = 0; t < count; ++t) {
      maker.make(first_time + first + t, row.data());
      for (std::int64_t term = 0; term < terms_; ++term) {
        solved[term * kHarmonicPadding + t] = row[term];
      }
    }

    for (std::int64_t term = 0; term < terms_; ++term) {
      double* own = &solved[term * kHarmonicPadding];
      loops_->eliminate(solved.data(), &factor_[term], pitch_, term, 0, kHarmonicPadding, own);
      const double scale = is_kept(term) ? 1 / entry(term, term) : 0;
      const double weight = entry(term, terms_);
      for (std::int64_t t = 0; t < count; ++t) {
        own[t] *= scale;
        means[first + t] += own[t] * weight;
        leverages[first + t] += own[t] * own[t];
      }
    }
  }
}

}  // namespace fleetcast::kernels
