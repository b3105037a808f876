// The search for formulas: Pareto local search (Paquete, Chiarandini and Stützle 2004) on error and size.
// Each formula of the front is tried with a term more, a term fewer, a term replaced and a term grown.
// Nothing in it is random.
#pragma once

#include <vector>

#include "host/models/superposition/examples.hpp"

namespace fleetcast::superposition {

struct SearchOptions {
  std::vector<Function> alphabet;
  int size = 0;    // of the largest formula
  int inputs = 0;  // that the second search keeps
};

struct Found {
  Formula formula;
  double error = 0;  // the mean square
};

struct Front {
  std::vector<Found> formulas;  // each is larger than the one before, and has less error
  std::vector<int> most_used;   // the inputs of the second search
};

// Searches on all inputs, starting from `first` too; and then, with deeper terms, on those most used.
Front search_formulas(const Examples& examples, const Formula& first, const SearchOptions& options,
                      const Loops& loops);

// About the most that it holds.
std::uint64_t search_bytes(std::int64_t inputs, std::int64_t rows, const SearchOptions& options);

}  // namespace fleetcast::superposition
