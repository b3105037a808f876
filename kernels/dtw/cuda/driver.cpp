#include "kernels/dtw/cuda/driver.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "kernels/dtw/abreast.hpp"
#include "kernels/dtw/cuda/kernels.hpp"
#include "kernels/runtime/cuda/carver.hpp"
#include "kernels/runtime/cuda/limits.hpp"
#include "kernels/runtime/cuda/turns.hpp"

namespace fleetcast::kernels::cuda {
namespace {

using dtw::Goal;
using dtw::Task;

// About as many as the largest devices keep resident.
constexpr std::int64_t kMostWindowWarps = 4096;

// Consecutive tasks. The arrays that they read are among the Residents.
class Piece {
 public:
  // Takes tasks from `first` on: at least one, and no more than fill half the budget. The rest is for the
  // last of them, and for the windows' threads.
  Piece(Pipeline& pipeline, const dtw::Work& work, std::size_t first, std::size_t budget)
      : pipeline_(&pipeline), work_(&work), first_(first) {
    const std::size_t most_values = std::min(pipeline.residents.bytes_for_piece(), budget / 2);
    std::size_t bytes = 0;
    do {
      bytes += add(work.tasks[first + size()]);
    } while (first + size() < work.tasks.size() && bytes < budget / 2 && manifest_.bytes() < most_values);

    if (work.goal == Goal::windows) {
      const auto affordable =
          static_cast<std::int64_t>(budget / 4 / (sizeof(double) * kWarpSize * space_.size));
      space_.warps = static_cast<std::int32_t>(std::clamp<std::int64_t>(
          affordable, 1, std::min<std::int64_t>(blocks_for(candidates_, kWarpSize), kMostWindowWarps)));
    }
  }

  std::size_t size() const { return places_.size(); }
  bool is_smallest() const { return size() == 1 && space_.warps <= 1; }

  std::string describe() const {
    const dtw::Shape& shape = work_->tasks[first_].shape;
    return "the warping of " + std::to_string(shape.rows) + " values against " +
           std::to_string(shape.columns);
  }

  // The lane must be idle. Throws OutOfMemory.
  void start(Lane& lane) {
    Carver carver = Carver::with_room(lane, [this](Carver& measure) { lay_out(measure); });
    lane_ = &lane;
    const WarpBatch batch = lay_out(carver);
    stage(pipeline_->admit(manifest_, lane));
    lane.stream.upload(lane.memory.at(inputs_), lane.staging.at(inputs_), inputs_.count);
    if (work_->goal == Goal::windows) {
      launch_queries(lane.stream, batch, queries_, work_->derivative);
      launch_windows(lane.stream, batch, space_, work_->cost, work_->derivative);
    } else {
      launch_pairs(lane.stream, batch, work_->goal, work_->cost);
    }
    if (work_->finds_matches()) {
      lane.stream.zero(batch.marks, next_.marks);
      launch_selection(lane.stream, batch, sort_space_);
    }

    download(ends_);
    download(cells_);
    download(matches_);
    download(found_);
  }

  void collect() const {
    lane_->stream.synchronize();
    const double* cells = lane_->staging.at(cells_);
    for (std::size_t i = 0; i < size(); ++i) {
      if (work_->finds_matches()) {
        const dtw::Match* matches = lane_->staging.at(matches_) + places_[i].matches;
        work_->matches[first_ + i].assign(matches, matches + lane_->staging.at(found_)[i]);
      } else {
        work_->ends[first_ + i] = lane_->staging.at(ends_)[i];
      }
      if (const Task& task = work_->tasks[first_ + i]; work_->goal == Goal::matrix) {
        std::copy_n(cells, task.shape.cells(), task.matrix);
        cells += task.shape.cells();
      }
    }
  }

 private:
  // Returns the bytes that the task adds to the lane.
  std::size_t add(const Task& task) {
    const dtw::Shape& shape = task.shape;
    const bool windows = work_->goal == Goal::windows;
    const std::int32_t edge = windows ? 0 : shape.rows;
    const std::int32_t marks = work_->finds_matches() ? shape.columns : 0;
    const std::int32_t candidates = windows ? task.windows() : marks;
    const std::int64_t cells = work_->goal == Goal::matrix ? shape.cells() : 0;

    places_.push_back(next_);
    starts_.push_back(candidates_);
    next_ = {next_.edge + edge, next_.marks + marks, next_.matches + task.most};
    candidates_ += candidates;
    cell_count_ += cells;
    space_.size = std::max(space_.size, 2 * dtw::whole_blocks(shape.rows));
    const std::int32_t query = windows ? shape.rows : 0;
    const std::size_t series = manifest_.add(task.series, windows ? task.query_start + query : shape.columns);
    arrays_.emplace_back(windows ? series : manifest_.add(task.query, shape.rows), series);
    query_count_ += query;
    return sizeof(Task) + query * sizeof(double) + sizeof(WarpPlaces) + (edge + 2) * sizeof(dtw::End) +
           marks + 2 * sizeof(dtw::Candidate) * candidates + task.most * sizeof(dtw::Match) +
           cells * sizeof(double);
  }

  WarpBatch lay_out(Carver& carver) {
    tasks_ = carver.mirrored<Task>(size());
    WarpBatch batch;
    batch.count = static_cast<std::int32_t>(size());
    batch.places = carver.input(places_);
    batch.ranks = {carver.input(starts_), batch.count, candidates_};
    inputs_ = {0, carver.staging_bytes()};

    const bool matches = work_->finds_matches();
    ends_ = carver.mirrored<dtw::End>(matches ? 0 : size());
    cells_ = carver.mirrored<double>(cell_count_);
    matches_ = carver.mirrored<dtw::Match>(next_.matches);
    found_ = carver.mirrored<std::int32_t>(matches ? size() : 0);
    queries_ = carver.scratch<double>(query_count_);
    batch.edges = carver.scratch<dtw::End>(next_.edge);
    batch.candidates = carver.scratch<dtw::Candidate>(candidates_);
    batch.marks = carver.scratch<std::uint8_t>(next_.marks);
    space_.values = carver.scratch<double>(std::size_t{kWarpSize} * space_.warps * space_.size);
    sort_space_ = carver.scratch<std::byte>(matches ? selection_bytes(candidates_) : 0);

    if (lane_ != nullptr) {
      batch.tasks = lane_->memory.at(tasks_);
      batch.ends = lane_->memory.at(ends_);
      batch.matches = lane_->memory.at(matches_);
      batch.found = lane_->memory.at(found_);
    }
    return batch;
  }

  void stage(std::span<const std::int64_t> places) const {
    const double* const values = pipeline_->residents.values();
    double* queries = queries_;
    double* cells = lane_->memory.at(cells_);
    for (std::size_t i = 0; i < size(); ++i) {
      Task task = work_->tasks[first_ + i];
      task.query = work_->goal == Goal::windows ? std::exchange(queries, queries + task.shape.rows)
                                                : values + places[arrays_[i].first];
      task.series = values + places[arrays_[i].second];
      if (work_->goal == Goal::matrix) {
        task.matrix = std::exchange(cells, cells + task.shape.cells());
      }
      lane_->staging.at(tasks_)[i] = task;
    }
  }

  template <class T>
  void download(Region<T> region) const {
    if (region.count > 0) {
      lane_->stream.download(lane_->staging.at(region), lane_->memory.at(region), region.count);
    }
  }

  Pipeline* pipeline_;
  const dtw::Work* work_;
  std::size_t first_;
  Manifest manifest_;
  std::vector<std::pair<std::size_t, std::size_t>> arrays_;  // [task]: its query and series, in the manifest
  std::vector<WarpPlaces> places_;
  std::vector<std::int32_t> starts_;
  WarpPlaces next_;
  std::int32_t candidates_ = 0;
  std::int64_t query_count_ = 0;
  std::int64_t cell_count_ = 0;

  Lane* lane_ = nullptr;
  WindowSpace space_;
  std::byte* sort_space_ = nullptr;
  double* queries_ = nullptr;  // of windows, which the device cuts from their series
  Region<Task> tasks_;
  Region<std::byte> inputs_;
  Region<dtw::End> ends_;
  Region<double> cells_;
  Region<dtw::Match> matches_;
  Region<std::int32_t> found_;
};

}  // namespace

void warp_on_device(Pipeline& pipeline, const dtw::Work& work) {
  pipeline.residents.open();
  Turns<Piece> turns(pipeline);
  for (std::size_t first = 0; first < work.tasks.size();) {
    first += turns.start([&](std::size_t budget) { return Piece(pipeline, work, first, budget); }).size();
  }
  turns.finish();
}

}  // namespace fleetcast::kernels::cuda
