#include "host/models/regression/design.hpp"

#include <algorithm>

#include "host/models/support/scaled.hpp"

namespace fleetcast::regression {
namespace {

using Index = std::int64_t;

constexpr Index kBlock = 128;

// Sums are kept only while they take no more than this many numbers for each row that they spare.
constexpr Index kKeptForRow = 64;

}  // namespace

Design::Design(const features::Builder& builder, const History& history, Terms terms)
    : builder_(builder),
      frame_(features::Frame::of(history)),
      basis_{std::move(terms), false, std::vector<double>(history.factors.size())},
      first_(std::min(features::reach_of(basis_.terms.features), std::ssize(history.values))),
      rows_(observed_from(history, first_)),
      skipped_(history.filled.begin(), history.filled.end()) {
  std::ranges::transform(history.factors, basis_.first_factors.begin(),
                         [](const auto& factor) { return factor.front(); });
  if (skipped_.empty() || std::ranges::none_of(basis_.terms.features, &features::Feature::is_own)) {
    return;
  }

  std::vector<std::uint8_t> stricter = skipped_;
  for (std::size_t t = 1; t < stricter.size(); ++t) {
    stricter[t] |= skipped_[t - 1];
  }
  const Index left = std::count(stricter.begin() + first_, stricter.end(), 0);
  basis_.takes_rows_after_gaps = 2 * left < rows_;
  if (!basis_.takes_rows_after_gaps) {
    skipped_ = std::move(stricter);
    rows_ = left;
  }
}

void Design::fill(Index first, Index count, std::vector<double>& block) const {
  const Terms& all = basis_.terms;
  block.resize((all.size() + 2) * count);
  const auto column = [&](Index index) { return std::span(block).subspan(index * count, count); };

  Index index = 0;
  for (const features::Feature& feature : all.features) {
    builder_.fill(feature, frame_, {first}, column(index++));
  }
  for (const std::vector<int>& parts : all.products) {
    const std::span<double> product = column(index++);
    std::ranges::copy(column(parts.front()), product.begin());
    for (const int part : std::span(parts).subspan(1)) {
      std::ranges::transform(product, column(part), product.begin(), std::multiplies{});
    }
  }
  std::ranges::copy(frame_.values.subspan(first, count), column(index).begin());
  builder_.fill({features::Source::lag, 1}, frame_, {first}, column(index + 1));
  std::ranges::transform(column(index), column(index + 1), column(index + 1).begin(), std::minus{});
}

selection::Correlations Design::correlate(const kernels::gram::Loops& loops, const Sums* earlier,
                                          std::optional<Sums>* kept) const {
  const Index length = std::ssize(frame_.values);
  const Index columns = basis_.terms.size() + 2;
  const bool goes_on = earlier != nullptr && earlier->end <= length && earlier->basis == basis_;
  selection::Moments moments = goes_on ? earlier->moments : selection::Moments(columns);

  std::vector<double> block;
  const auto add = [&](Index first, Index count) {
    fill(first, count, block);
    moments.add(loops, block,
                skipped_.empty() ? std::span(skipped_) : std::span(skipped_).subspan(first, count));
  };
  Index next = goes_on ? earlier->end : first_;
  for (; next + kBlock <= length; next += kBlock) {
    add(next, kBlock);
  }
  if (kept != nullptr && columns * columns <= kKeptForRow * (next - first_)) {
    *kept = Sums{basis_, next, moments};
  }
  add(next, length - next);
  return moments.correlations();
}

}  // namespace fleetcast::regression
