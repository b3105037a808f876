// A small network in double precision, one example and one unit at a time. It knows no derivative: gradients
// are central differences of its loss.
#pragma once

#include <cmath>
#include <vector>

#include "kernels/network/network.hpp"

namespace fleetcast::testing {

using Rows = std::vector<std::vector<double>>;

inline double activated(kernels::Activation activation, double sum) {
  using enum kernels::Activation;
  switch (activation) {
    case sigmoid:
      return 1 / (1 + std::exp(-sum));
    case bipolar:
      return 2 / (1 + std::exp(-sum)) - 1;
    case tanh:
      return std::tanh(sum);
    case asinh:
      return std::asinh(sum);
    case relu:
      return std::max(sum, 0.0);
    case leaky_relu:
      return sum > 0 ? sum : 0.1 * sum;
    default:
      return sum;
  }
}

class NetworkOracle {
 public:
  explicit NetworkOracle(const kernels::TrainingJob& given)
      : job(given), weights(given.weights.begin(), given.weights.end()) {}

  std::vector<double> read(const std::vector<kernels::Segment>& segments, int time) const {
    std::vector<double> row;
    for (const kernels::Segment& segment : segments) {
      for (int i = 0; i < segment.count; ++i) {
        row.push_back(job.examples.values[segment.first + std::int64_t{time} * segment.stride + i] -
                      anchor_of(segment, time));
      }
    }
    return row;
  }

  // Memories are the paper's convolution, of the series less its first value.
  std::vector<double> inputs_at(int time) const {
    std::vector<double> row = read(job.examples.inputs, time);
    std::size_t weight = weights.size() - job.architecture.memories;
    for (const kernels::Segment& segment : job.examples.remembered) {
      const float* series = &job.examples.values[segment.first];
      for (int unit = 0; unit < segment.count; ++unit) {
        const double mu = 2 / (1 + std::exp(-weights[weight++]));
        double memory = series[0];
        for (int back = 1; back <= time; ++back) {
          memory += mu * std::pow(1 - mu, back - 1) * (static_cast<double>(series[time - back]) - series[0]);
        }
        row.push_back(memory - anchor_of(segment, time));
      }
    }
    row.insert(row.end(), context.begin(), context.end());
    return row;
  }

  // The outputs of every layer. In training, normalisation is by the batch.
  std::vector<Rows> layers_of(Rows rows, bool is_training) const {
    std::vector<Rows> layers;
    const double* own = weights.data();
    for (const kernels::Layer& layer : job.architecture.layers) {
      const std::size_t inputs = rows.front().size();
      Rows outputs(rows.size());
      for (int unit = 0; unit < layer.units; ++unit) {
        std::vector<double> column(inputs + (layer.is_normalised ? 4 : 1));
        for (std::size_t i = 0; i < column.size(); ++i) {
          column[i] = own[i * layer.units + unit];
        }
        const std::vector<double> responses = unit_on(layer, column, rows, is_training);
        for (std::size_t row = 0; row < rows.size(); ++row) {
          outputs[row].push_back(responses[row]);
        }
      }
      own += (inputs + (layer.is_normalised ? 4 : 1)) * layer.units;
      layers.push_back(rows = outputs);
    }
    return layers;
  }

  std::vector<Rows> layers_at(const std::vector<int>& times, bool is_training = true) const {
    Rows rows;
    rows.reserve(times.size());
    for (const int time : times) {
      rows.push_back(inputs_at(time));
    }
    return layers_of(rows, is_training);
  }

  struct Losses {
    double objective = 0;  // what training descends
    double mean = 0;       // what its curves show
  };

  Losses losses_at(const std::vector<int>& times, bool is_training = true) const {
    const std::vector<Rows> layers = layers_at(times, is_training);
    double sum = 0;
    double known = 0;
    double penalty = 0;
    for (std::size_t row = 0; row < times.size(); ++row) {
      const std::int64_t place = job.examples.importance;
      const double importance = place == kernels::kNowhere ? 1 : job.examples.values[place + times[row]];
      const std::vector<double> targets = read(job.examples.targets, times[row]);
      for (std::size_t output = 0; output < targets.size(); ++output) {
        if (!std::isnan(targets[output])) {
          sum += importance * loss_of(layers.back()[row][output], targets[output]);
          known += importance;
        }
      }
      for (std::size_t level = 0; level < layers.size(); ++level) {
        for (const double output : layers[level][row]) {
          penalty += job.architecture.layers[level].activity_penalty * output * output;
        }
      }
    }
    const double share = job.schedule.loss == kernels::Loss::squared ? 0.5 : 1;
    return {(share * sum + penalty) / static_cast<double>(times.size()), sum / known};
  }

  std::vector<double> gradient_at(const std::vector<int>& times) {
    constexpr double kStep = 1e-6;
    std::vector<double> gradient;
    for (double& weight : weights) {
      const double kept = weight;
      weight = kept + kStep;
      const double above = losses_at(times).objective;
      weight = kept - kStep;
      gradient.push_back((above - losses_at(times).objective) / (2 * kStep));
      weight = kept;
    }
    return gradient;
  }

  void move(const std::vector<double>& direction, double step) {
    for (std::size_t i = 0; i < weights.size(); ++i) {
      weights[i] += step * direction[i];
    }
  }

  const kernels::TrainingJob& job;
  std::vector<double> weights;
  std::vector<double> context;

 private:
  double anchor_of(const kernels::Segment& segment, int time) const {
    return segment.anchor == kernels::kNowhere ? 0 : job.examples.values[segment.anchor + time];
  }

  double loss_of(double output, double target) const {
    if (job.schedule.loss == kernels::Loss::squared) {
      return (output - target) * (output - target);
    }
    if (job.schedule.loss == kernels::Loss::perceptron) {
      return (output > 0) == (target > 0.5) ? 0 : std::abs(output);
    }
    const double first = std::exp(output / 2) / (std::exp(output / 2) + std::exp(-output / 2));
    return -target * std::log(first) - (1 - target) * std::log(1 - first);
  }

  static std::vector<double> unit_on(const kernels::Layer& layer, const std::vector<double>& column,
                                     const Rows& rows, bool is_training) {
    const std::size_t inputs = rows.front().size();
    const auto count = static_cast<double>(rows.size());
    const bool is_gaussian = layer.activation == kernels::Activation::gaussian;
    std::vector<double> sums(rows.size());
    double mean = 0;
    double squares = 0;
    for (std::size_t row = 0; row < rows.size(); ++row) {
      for (std::size_t i = 0; i < inputs; ++i) {
        sums[row] += is_gaussian ? std::pow(rows[row][i] - column[i], 2) : rows[row][i] * column[i];
      }
      mean += sums[row] / count;
      squares += sums[row] * sums[row] / count;
    }
    for (double& sum : sums) {
      if (layer.is_normalised) {
        const double variance = is_training ? squares - mean * mean : column[inputs + 3];
        sum = column[inputs + 1] * (sum - (is_training ? mean : column[inputs + 2])) /
              std::sqrt(variance + 1e-5);
      }
      sum = is_gaussian ? std::exp(-sum * std::exp(column[inputs]))
                        : activated(layer.activation, sum + column[inputs]);
    }
    return sums;
  }
};

}  // namespace fleetcast::testing
