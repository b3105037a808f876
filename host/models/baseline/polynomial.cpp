// `polynomial`: a least-squares polynomial in time through the last few values.

#include <numeric>

#include "host/models/support/last_window.hpp"
#include "host/models/support/regression.hpp"
#include "host/models/support/series_model.hpp"

namespace fleetcast {
namespace {

// Higher powers of time are so nearly collinear that the regression would drop them.
constexpr int kHighestDegree = 8;

class Polynomial {
 public:
  using Memory = LastWindow;

  Polynomial(const Arguments& arguments, const Setup& setup)
      : degree_(*arguments.integer("degree")), window_(arguments.integer("window")), horizon_(setup.horizon) {
    if (window_ && *window_ <= degree_) {
      arguments.refuse(fmt::format("degree {} needs a window of at least {}", degree_, degree_ + 1));
    }
  }

  std::string start(const History& history, Memory& memory) const {
    if (std::ssize(history.values) <= degree_) {
      return fmt::format("degree {} needs {} values, and there are {}", degree_, degree_ + 1,
                         history.values.size());
    }
    const std::int64_t for_coefficient = std::max({2 * horizon_, history.season(), 4});
    return memory.choose(history, window_, (degree_ + 1) * for_coefficient);
  }

  static void absorb(const History& history, Memory& memory) { memory.absorb(history); }

  Prediction predict(const Memory& memory, int horizon) const {
    std::vector<double> times(memory.window + horizon);
    std::iota(times.begin(), times.end(), 0.0);
    std::vector<Term> terms;
    for (int power = 1; power <= degree_; ++power) {
      terms.push_back({std::span(times).first(memory.window), std::span(times).last(horizon), power});
    }

    Prediction prediction;
    prediction.mean = regress(memory.values, terms, horizon).forecast;
    return prediction;
  }

  Facts describe(const Memory& memory) const {
    return {{"degree", std::int64_t{degree_}}, {"window", memory.window}};
  }

 private:
  int degree_;
  std::optional<int> window_;
  int horizon_;
};

}  // namespace

Declaration declare_polynomial() {
  return {
      .name = "polynomial",
      .summary = "A least-squares polynomial in time through the last few values.",
      .parameters = {{"degree", ParameterType::integer, "1", "The highest power of time.", 0, kHighestDegree},
                     {"window",
                      ParameterType::integer,
                      "auto",
                      "Values to fit; degree + 1 of them are interpolated. auto gives each coefficient two "
                      "horizons, a season or 4 values, whichever is most.",
                      1,
                      kLongestWindow,
                      {"auto"}}},
      .make = SeriesModel<Polynomial>::make};
}

}  // namespace fleetcast
