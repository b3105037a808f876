// Takes a trained network along its series, and on past their ends.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "host/models/network/channel.hpp"

namespace fleetcast::network {

struct Weights {
  std::vector<float> trained;
  std::vector<double> solved;  // in their place, for a linear network from the pseudo-inverse
};

// A network that is ready to be applied. One thread at a time.
class Applied {
 public:
  // Both must outlive it.
  Applied(kernels::SimdLevel level, const Form& form, const Weights& weights);

  const Form& form() const { return form_; }

  // Valid until the next call.
  std::span<const double> outputs_for(std::span<const double> inputs);

 private:
  kernels::SimdLevel level_;
  const Form& form_;
  const Weights& weights_;
  std::optional<kernels::Evaluator> evaluator_;  // made on first use, as most updates have none
  std::vector<float> narrow_;
  std::vector<double> outputs_;
};

// The series of one network, at one origin.
struct Walk {
  std::vector<Channel> channels;
  std::vector<double> context = {};

  // A factor that ends too soon keeps its last value.
  void read_inputs(const Form& form, std::vector<double>& inputs) const;

  void advance(Applied& network, std::int64_t steps);

  // For each series, wanted[series] values after its last, in its own units. A series that is known further
  // than the others goes by its own values as far as they reach.
  std::vector<std::vector<double>> forecast(Applied& network, std::span<const int> wanted);
};

}  // namespace fleetcast::network
