#include "kernels/scan/queries.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace fleetcast::kernels {
namespace {

constexpr double kSingleRounding = 0x1p-24;

// Beyond this margin (in correlation) so many lags pass the fast sweep that the precise one is quicker.
constexpr double kWidestFastMargin = 0.02;

// Margins of the precise sweep, in squared correlation: twice the tie tolerance with room for rounding, which
// factors amplify when they are nearly collinear with each other or with the candidate.
constexpr double kPreciseMargin = 1e-8;
constexpr double kFactorMargin = 1e-5;

// The factors leave nothing to match when they explain all but this share of the query.
constexpr double kExplained = 1e-10;

constexpr int triangle(int rows) {
  return rows * (rows + 1) / 2;
}

// A stretch of all channels. Means are counted from its newest values.
struct Stretch {
  std::vector<double> means;
  std::vector<double> comoments;  // packed lower triangle of centred products
  double weight_squares = 0;      // of the series' channel, summed over the segments

  explicit Stretch(int channels) : means(channels), comoments(triangle(channels)) {}
};

// `Channels` is 1 where that is known, which removes the loops from the common case, and otherwise 0.
template <class Real, int Channels>
class QueryBuilder {
 public:
  QueryBuilder(ScanPlan& plan, SweepCoefficients<Real>& coefficients)
      : plan_(plan),
        coefficients_(coefficients),
        slots_(plan.shape.rungs, Stretch(channels())),
        window_(channels()),
        distances_(channels()) {}

  // Returns the widest margin, in correlation.
  double run() {
    for (std::size_t o = 0; o < plan_.origins.size(); ++o) {
      climb(o);
    }
    return widest_;
  }

 private:
  int channels() const { return Channels > 0 ? Channels : plan_.shape.channels; }

  const double* channel_at(int channel, std::int32_t offset) const {
    return channel + 1 == channels()
               ? &plan_.values[plan_.shape.youngest + offset]
               : &plan_.factors[static_cast<std::size_t>(channel) * plan_.shape.span + offset];
  }

  void climb(std::size_t o) {
    const ScanShape& shape = plan_.shape;
    const Origin& origin = plan_.origins[o];
    std::ranges::fill(window_.means, 0);
    std::ranges::fill(window_.comoments, 0);
    window_.weight_squares = 0;

    std::int32_t longest_segment = 0;
    for (std::int32_t r = 0; r < shape.rungs; ++r) {
      const Rung& rung = plan_.rungs[r];
      const std::int32_t window = rung.begin + rung.length;
      if (window > shape.length - shape.youngest - origin.offset - shape.first_lag) {
        break;  // as the sweep does
      }

      const std::size_t index = o * shape.rungs + r;
      const Step& step = plan_.steps[index];
      if (step.weights >= 0) {
        measure(origin.offset + rung.begin, rung.length, coefficients_.weights.data() + step.weights,
                slots_[step.slot]);
      }
      extend(origin.offset, rung, slots_[step.slot], &coefficients_.shifts[index * channels()]);
      longest_segment = std::max(longest_segment, rung.length);

      if (rung.window >= 0) {
        const std::size_t query = origin.first_query + rung.window;
        plan_.queries[query].age = shape.youngest + origin.offset;
        plan_.queries[query].window = window;
        finish(query, r + 1, longest_segment);
      }
    }
  }

  void measure(std::int32_t offset, std::int32_t length, Real* weights, Stretch& segment) const {
    for (int a = 0; a < channels(); ++a) {
      const double* x = channel_at(a, offset);
      double sum = 0;
      for (std::int32_t i = 0; i < length; ++i) {
        sum += x[i] - x[0];
      }
      const double mean = segment.means[a] = sum / length;

      double tail = 0;
      double weight_squares = 0;
      double spread = mean * mean;
      for (std::int32_t i = length - 1; i >= 1; --i) {
        const double centred = (x[i] - x[0]) - mean;
        tail += centred;
        weights[a * (length - 1) + i - 1] = static_cast<Real>(tail);
        weight_squares += tail * tail;
        spread += centred * centred;
      }
      segment.weight_squares = weight_squares;
      segment.comoments[triangle(a) + a] = spread;

      for (int b = 0; b < a; ++b) {
        const double* z = channel_at(b, offset);
        double products = 0;
        for (std::int32_t i = 0; i < length; ++i) {
          products += ((x[i] - x[0]) - mean) * ((z[i] - z[0]) - segment.means[b]);
        }
        segment.comoments[triangle(a) + b] = products;
      }
    }
  }

  // absorb() of moments.hpp, for a matrix of comoments.
  void extend(std::int32_t offset, const Rung& rung, const Stretch& segment, Real* shifts) {
    for (int a = 0; a < channels(); ++a) {
      const double* x = channel_at(a, offset);
      distances_[a] = ((x[rung.begin] - x[0]) + segment.means[a]) - window_.means[a];
      window_.means[a] += distances_[a] * rung.share;

      const double shift = distances_[a] * rung.weight;
      shifts[a] = static_cast<Real>(shift);
      for (int b = 0; b <= a; ++b) {
        window_.comoments[triangle(a) + b] += segment.comoments[triangle(a) + b] + shift * distances_[b];
      }
    }
    window_.weight_squares += segment.weight_squares;
  }

  void finish(std::size_t index, int rungs, std::int32_t longest_segment) {
    Query& query = plan_.queries[index];
    const double spread = window_.comoments[triangle(channels()) - 1];
    if (!(spread > 0) || (plan_.precise && !whiten(&plan_.whitening[index * triangle(channels())]))) {
      return;
    }
    query.mean = window_.means[channels() - 1];
    query.norm = std::sqrt(spread);
    if (plan_.precise) {
      query.margin = channels() > 1 ? kFactorMargin : kPreciseMargin;
      return;
    }

    // A sum of n products is off by at most n roundings of sum|W[i] d[i]| (Higham 2002, "Accuracy and
    // Stability of Numerical Algorithms", section 3.1), which is at most |W| * 2|candidate|. Every partial
    // sum on the ladder is a covariance, and so at most |query| * |candidate|. Both the best score and
    // another can be that far off.
    const int product_roundings = std::min(longest_segment, kPiece) + longest_segment / kPiece + 4;
    const int ladder_roundings = 2 * rungs + 12;
    const double error = kSingleRounding * (product_roundings * 2 * std::sqrt(window_.weight_squares) +
                                            ladder_roundings * query.norm);
    query.margin = 2 * error + kTieTolerance * query.norm;
    if (query.margin > widest_ * query.norm) {
      widest_ = query.margin / query.norm;
    }
  }

  // Inverts the Cholesky factor of the comoments, row by row. A factor that adds nothing to those before it
  // keeps a row of zeros. Returns whether anything of the query is left.
  bool whiten(double* inverse) const {
    bool kept = false;
    for (int a = 0; a < channels(); ++a) {
      const double* products = &window_.comoments[triangle(a)];
      double* row = inverse + triangle(a);
      double rest = products[a];
      row[a] = 1;
      for (int b = 0; b < a; ++b) {
        const double* direction = inverse + triangle(b);
        double along = 0;
        for (int c = 0; c <= b; ++c) {
          along += direction[c] * products[c];
        }
        rest -= along * along;
        for (int c = 0; c <= b; ++c) {
          row[c] -= along * direction[c];
        }
      }

      kept = rest > (a + 1 == channels() ? kExplained : kCollinear) * products[a];
      const double scale = kept ? 1 / std::sqrt(rest) : 0;
      for (int c = 0; c <= a; ++c) {
        row[c] *= scale;
      }
    }
    return kept;
  }

  ScanPlan& plan_;
  SweepCoefficients<Real>& coefficients_;
  std::vector<Stretch> slots_;
  Stretch window_;
  std::vector<double> distances_;
  double widest_ = 0;
};

template <int Channels, class Real>
double build(ScanPlan& plan, SweepCoefficients<Real>& coefficients, std::size_t weights) {
  coefficients.shifts.resize(plan.steps.size() * plan.shape.channels);
  coefficients.weights.resize(weights);
  return QueryBuilder<Real, Channels>(plan, coefficients).run();
}

}  // namespace

void describe_queries(ScanPlan& plan, std::size_t weights) {
  if (plan.precise) {
    plan.whitening.resize(plan.queries.size() * triangle(plan.shape.channels));
    build<0>(plan, plan.precise_coefficients, weights);
  } else if (build<1>(plan, plan.fast_coefficients, weights) > kWidestFastMargin) {
    make_precise(plan);
  }
}

void make_precise(ScanPlan& plan) {
  plan.precise = true;
  describe_queries(plan, std::exchange(plan.fast_coefficients, {}).weights.size());
}

}  // namespace fleetcast::kernels
