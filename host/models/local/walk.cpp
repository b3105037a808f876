#include "host/models/local/walk.hpp"

#include <tbb/parallel_for.h>

#include <map>

namespace fleetcast::local {
namespace {

void apply_maps(kernels::SimdLevel level, std::int32_t dimension, std::span<const kernels::LocalMap> maps) {
  constexpr std::size_t kMapsForTask = 32;
  tbb::parallel_for(std::size_t{0}, maps.size(), kMapsForTask, [&](std::size_t first) {
    kernels::apply_local_maps(level, dimension,
                              maps.subspan(first, std::min(kMapsForTask, maps.size() - first)));
  });
}

}  // namespace

void finish(const kernels::Context& context, std::vector<Walk>& walks, int order) {
  for (;;) {
    std::vector<Walk*> going;
    std::vector<kernels::NeighbourJob> jobs;
    for (Walk& walk : walks) {
      if (!walk.is_done()) {
        going.push_back(&walk);
        jobs.push_back(walk.search());
      }
    }
    if (going.empty()) {
      return;
    }
    const std::vector<kernels::Neighbours> found = kernels::find_neighbours(context, jobs);
    std::map<std::int32_t, std::vector<kernels::LocalMap>> by_dimension;
    for (std::size_t i = 0; i < going.size(); ++i) {
      going[i]->add_maps(found[i], by_dimension[order * going[i]->setting().dimension]);
    }
    for (const auto& [dimension, maps] : by_dimension) {
      apply_maps(context.simd, dimension, maps);
    }
    std::ranges::for_each(going, &Walk::advance);
  }
}

}  // namespace fleetcast::local
