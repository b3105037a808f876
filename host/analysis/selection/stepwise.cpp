// The searches that add or remove one column at a time.

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/analysis/selection/judge.hpp"

namespace fleetcast::selection {

bool add_best(Factor& factor) {
  int best = -1;
  double most = -1;
  for (int place = factor.chosen(); place < factor.count(); ++place) {
    if (const double gain = factor.gain(place); gain > most && factor.is_independent(place)) {
      most = gain;
      best = place;
    }
  }
  if (best >= 0) {
    factor.add(best);
  }
  return best >= 0;
}

void search_forward(Factor& factor, Judge& judge) {
  while (!judge.is_past_hope(factor.chosen() + 1) && add_best(factor)) {
    judge.offer(factor);
  }
}

// Losing a column costs its weight squared over its inflation. The others' inflations then fall by their
// weights squared in a regression of that column on them, over what it leaves.
void prune(Factor& factor, Judge& judge) {
  std::vector<double> inflations = factor.inflations();
  std::vector<double> shares(factor.pitch());
  while (factor.chosen() > 1) {
    const std::vector<double> weights = factor.weights();
    const auto loss = [&](int place) { return weights[place] * weights[place] / inflations[place]; };
    int least = 0;
    for (int place = 1; place < factor.chosen(); ++place) {
      least = loss(place) < loss(least) ? place : least;
    }

    const double own = inflations[least];
    inflations.erase(inflations.begin() + least);
    factor.remove(least);
    judge.offer(factor);

    const int k = factor.chosen();
    std::ranges::fill(shares, 0);
    for (int i = 0; i < k; ++i) {
      shares[i] = std::as_const(factor).row(i)[k];
    }
    factor.solve(shares);
    for (int i = 0; i < k; ++i) {
      inflations[i] = std::max(inflations[i] - shares[i] * shares[i] * own, 1.0);
    }
  }
}

// Where the rows cannot carry all the columns, it starts from as many of the best as they can.
void search_backward(Factor& factor, Judge& judge, int start_terms) {
  for (bool added = true; added && factor.chosen() < start_terms;) {
    added = add_best(factor);
  }
  judge.offer(factor);
  prune(factor, judge);
}

void search_in_order(Factor& factor, Judge& judge, std::span<const int> columns) {
  for (const int column : columns) {
    if (factor.chosen() < judge.most_terms() && factor.is_independent(factor.place_of(column))) {
      factor.add(factor.place_of(column));
      judge.offer(factor);
    }
  }
}

// The bisector of columns with signs s is Q z / |z|, where R'z = s. A further column adds one number to z,
// and so the target's projection on the new bisector follows from sums that are at hand.
void search_bisectors(Factor& factor, Judge& judge) {
  std::vector<double> reached(factor.count());  // by place: the column's product with Q z
  double along = 0;                             // the target's
  double squares = 0;                           // of z
  while (factor.chosen() < judge.most_terms()) {
    int best = -1;
    double best_z = 0;
    double longest = -1;
    for (int place = factor.chosen(); place < factor.count(); ++place) {
      if (!factor.is_independent(place)) {
        continue;
      }
      const double length = std::sqrt(factor.rest(place));
      for (const double sign : {1.0, -1.0}) {
        const double z = (sign - reached[place]) / length;
        const double projection = (along + z * factor.tie(place) / length) / std::sqrt(squares + z * z);
        if (projection > longest) {
          longest = projection;
          best = place;
          best_z = z;
        }
      }
    }
    if (best < 0) {
      return;
    }

    const int k = factor.chosen();
    factor.add(best);
    judge.offer(factor);
    std::swap(reached[k], reached[best]);
    const double* row = std::as_const(factor).row(k);
    for (int place = k; place < factor.count(); ++place) {
      reached[place] += best_z * row[place];
    }
    along += best_z * row[factor.count()];
    squares += best_z * best_z;
  }
}

// Each layer extends each of the best sets of the layer before by every column, and keeps the best again.
void search_by_layers(Factor& factor, Judge& judge) {
  constexpr std::size_t kSurvivors = 12;
  constexpr int kIdleLayers = 3;
  using Entry = std::pair<double, std::vector<int>>;  // what is unexplained, and the ascending columns

  std::vector<Entry> layer(1);
  for (int idle = 0, size = 1; !layer.empty() && idle < kIdleLayers && size <= judge.most_terms(); ++size) {
    std::vector<Entry> next;
    for (const Entry& parent : layer) {
      move_to(factor, parent.second);
      for (int place = factor.chosen(); place < factor.count(); ++place) {
        const double unexplained = factor.unexplained() - factor.gain(place);
        if (!factor.is_independent(place) ||
            (next.size() == kSurvivors && unexplained >= next.back().first)) {
          continue;
        }
        Entry child{unexplained, parent.second};
        child.second.insert(std::ranges::lower_bound(child.second, factor.column_at(place)),
                            factor.column_at(place));
        if (std::ranges::count(next, child.second, &Entry::second) == 0) {
          next.insert(std::ranges::upper_bound(next, unexplained, {}, &Entry::first), std::move(child));
          next.resize(std::min(next.size(), kSurvivors));
        }
      }
    }
    layer = std::move(next);
    idle = !layer.empty() && judge.offer(layer.front().second, layer.front().first) ? 0 : idle + 1;
  }
}

}  // namespace fleetcast::selection
