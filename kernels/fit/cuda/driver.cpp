#include "kernels/fit/cuda/driver.hpp"

#include <algorithm>
#include <string>
#include <vector>

#include "kernels/fit/cuda/kernel.hpp"
#include "kernels/runtime/cuda/carver.hpp"
#include "kernels/runtime/cuda/limits.hpp"
#include "kernels/runtime/cuda/turns.hpp"

namespace fleetcast::kernels::cuda {
namespace {

// About as many as the largest devices keep resident, given the registers that a thread takes.
constexpr std::int64_t kMostWarps = 2048;

// The padding of a piece's arrays, and its description.
constexpr std::size_t kOverhead = 2048;

// Consecutive tasks of a group, packed with only their own unknowns. Their values are among the Residents.
template <class Form>
class Piece {
 public:
  // Takes tasks from `first` on: at least one, and no more than leave most of the budget for the workspace.
  Piece(Pipeline& pipeline, const FitGroup<Form>& group, std::int64_t first, std::size_t budget)
      : pipeline_(&pipeline), group_(&group), first_(first) {
    const std::size_t most_values = std::min(pipeline.residents.bytes_for_piece(), budget / 4);
    const auto has_room = [&] { return bytes() < budget / 4 && manifest_.bytes() < most_values; };
    for (std::int64_t index = first; index < group.count && (index == first || has_room()); ++index) {
      FitTask<Form> task = group.tasks[index];
      arrays_.push_back(manifest_.add(group.values + task.first_value, task.form.values(task.length)));
      const Unknown* unknowns = group.unknowns + task.first_unknown;
      task.first_unknown = std::ssize(unknowns_);
      unknowns_.insert(unknowns_.end(), unknowns, unknowns + task.unknowns);
      widest_ = index == first ? task : widest_;
      widest_.widen(task);
      tasks_.push_back(task);
    }

    const auto room = static_cast<std::int64_t>((budget - std::min(budget, bytes())) / sizeof(double));
    const std::int64_t affordable = std::max<std::int64_t>(room / FitKernel<Form>::thread_size(widest_), 1);
    const auto threads = std::min<std::int64_t>({affordable, size(), kWarpSize});
    const auto blocks =
        std::min<std::int64_t>({affordable / threads, blocks_for(size(), threads), kMostWarps});
    grid_ = {static_cast<unsigned>(blocks), static_cast<unsigned>(threads)};
  }

  std::int64_t size() const { return std::ssize(tasks_); }
  bool is_smallest() const { return size() == 1; }

  std::string describe() const {
    return "the fit of one series of " + std::to_string(tasks_.front().length) + " values";
  }

  // The lane must be idle. Throws OutOfMemory.
  void start(Lane& lane) {
    Carver carver = Carver::with_room(lane, [this](Carver& measure) { lay_out(measure); });
    lane_ = &lane;
    const std::vector<std::int64_t> places = pipeline_->admit(manifest_, lane);
    for (std::size_t i = 0; i < tasks_.size(); ++i) {
      tasks_[i].first_value = places[arrays_[i]];
    }
    const auto [group, workspace] = lay_out(carver);
    const Region<std::byte> inputs{0, outcomes_.offset};
    lane.stream.upload(lane.memory.at(inputs), lane.staging.at(inputs), inputs.count);
    FitKernel<Form>::launch(lane.stream, group, workspace, grid_);
    lane.stream.download(lane.staging.at(estimates_), lane.memory.at(estimates_), estimates_.count);
    lane.stream.download(lane.staging.at(outcomes_), lane.memory.at(outcomes_), outcomes_.count);
  }

  void collect() const {
    lane_->stream.synchronize();
    std::copy_n(lane_->staging.at(outcomes_), size(), group_->outcomes + first_);
    for (std::int64_t i = 0; i < size(); ++i) {
      std::copy_n(lane_->staging.at(estimates_) + tasks_[i].first_unknown, tasks_[i].unknowns,
                  group_->unknowns + group_->tasks[first_ + i].first_unknown);
    }
  }

 private:
  std::size_t bytes() const {
    return kOverhead + unknowns_.size() * sizeof(Unknown) +
           tasks_.size() * (sizeof(FitTask<Form>) + sizeof(FitOutcome));
  }

  // The outcomes come last, and are not sent.
  std::pair<const FitGroup<Form>*, double*> lay_out(Carver& carver) {
    const FitTask<Form>* tasks = carver.input(tasks_);
    const Region<FitGroup<Form>> described = carver.mirrored<FitGroup<Form>>(1);
    estimates_ = carver.mirrored<Unknown>(unknowns_.size());
    outcomes_ = carver.mirrored<FitOutcome>(tasks_.size());
    auto* const workspace =
        carver.scratch<double>(FitKernel<Form>::thread_size(widest_) * grid_.blocks * grid_.threads);
    if (carver.only_measures()) {
      return {};
    }

    const DeviceBuffer& memory = lane_->memory;
    std::ranges::copy(unknowns_, lane_->staging.at(estimates_));
    *lane_->staging.at(described) = {
        widest_, tasks, size(), pipeline_->residents.values(), memory.at(estimates_), memory.at(outcomes_)};
    return {memory.at(described), workspace};
  }

  Pipeline* pipeline_;
  const FitGroup<Form>* group_;
  std::int64_t first_;
  FitTask<Form> widest_;
  std::vector<FitTask<Form>> tasks_;
  Manifest manifest_;
  std::vector<std::size_t> arrays_;  // [task]: in the manifest
  std::vector<Unknown> unknowns_;
  FitGrid grid_;
  Lane* lane_ = nullptr;
  Region<Unknown> estimates_;
  Region<FitOutcome> outcomes_;
};

template <class Form>
void fit_groups(Pipeline& pipeline, FitGroups<Form> groups) {
  pipeline.residents.open();
  Turns<Piece<Form>> turns(pipeline);
  for (const FitGroup<Form>& group : groups) {
    for (std::int64_t first = 0; first < group.count;) {
      first +=
          turns.start([&](std::size_t budget) { return Piece<Form>(pipeline, group, first, budget); }).size();
    }
  }
  turns.finish();
}

}  // namespace

void fit_on_device(Pipeline& pipeline, const AnyFitGroups& groups) {
  std::visit([&](auto each) { fit_groups(pipeline, each); }, groups);
}

}  // namespace fleetcast::kernels::cuda
