// A model file with the right checksums and wrong fields gives finite forecasts, or an error that names it.
//
// model_fuzz RUNS SEED [SAMPLE] goes through every edit of every field of every sample in a seeded order.
// Once those are used up, it makes several edits at a time. SAMPLE keeps it to the samples whose names start
// so. The runs take place in a child process, so that all faults are listed, crashes and hangs too.

#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "fleetcast/error.hpp"
#include "tests/fuzz/field_edits.hpp"
#include "tests/fuzz/model_samples.hpp"
#include "tests/fuzz/target.hpp"

// NOLINTNEXTLINE(bugprone-reserved-identifier,readability-identifier-naming): the sanitiser's name
extern "C" [[gnu::visibility("default")]] const char* __asan_default_options() {
  return "max_allocation_size_mb=256";
}

namespace fleetcast::fuzz {
namespace {

namespace fs = std::filesystem;

// A sound sample takes some milliseconds and a few megabytes.
constexpr int kSecondsOfHang = 20;
[[maybe_unused]] constexpr rlim_t kMostData = rlim_t{1} << 30;

// The samples of models have much the same headers and tracks, and the other samples repeat those states. So
// one in this many of such edits is tried.
constexpr std::uint64_t kSharedEdits = 16;

// Of sound fields that are at odds with the command: they name its option instead of the file.
constexpr std::array<std::string_view, 3> kAdvice = {"have no future values", "too large to add up",
                                                     "every series is discontinued"};

// Samples and fields that have shown a fault. All their edits come first, so that a short run has them.
constexpr std::array<std::pair<std::string_view, std::string_view>, 16> kOnceFaulty = {
    {{"naive", "/S/state/last"},
     {"mean", "/H/models"},
     {"totals", "/H/horizon"},
     {"totals", "/H/levels"},
     {"totals", "/S/track/start"},
     {"hierarchy", "/H/aggregates"},
     {"hierarchy", "/S/track/multiple"},
     {"combine", "/S/state/launch"},
     {"ssa_local", "/S/state/vectors"},
     {"regression", "/S/state/term/part/period"},
     {"regression", "/S/state/term/part/levels"},
     {"tree", "/S/state/recent/length"},
     {"tree(factors=[price,kind])", "/S/state/recent/factors"},
     {"knn(factors=[price],window=6)", "/H/models"},
     {"emmsp(by=weekday)", "/S/state/windows"},
     {"gbm(scope=global,trees=3,factors=[price,kind])", "/L/lesson/layout/change/column"}}};

struct Place {
  std::vector<std::size_t> route;
  std::string path;  // such as "/S/state/window"
};

struct Case {
  std::size_t sample;
  const Place* place;
  std::size_t edit;
  bool was_faulty;
};

// What the child tells its parent.
struct Status {
  std::uint64_t run = 0;
  std::uint64_t accepted = 0;
  std::array<char, 512> edits{};
};

void list_places(const Node& node, const Place& above, std::vector<std::pair<Place, const Node*>>& places) {
  for (std::size_t index = 0; index < node.children.size(); ++index) {
    Place place{above.route, above.path + "/" + node.children[index].name};
    place.route.push_back(index);
    places.emplace_back(place, &node.children[index]);
    list_places(node.children[index], place, places);
  }
}

bool is_shared(const std::string& path) {
  const std::set<std::string> for_models = {"/H/models", "/H/horizon", "/H/seasons", "/S/track/recent"};
  return !path.starts_with("/L") && !path.starts_with("/S/state") && !for_models.contains(path);
}

void predict(const ModelSample& sample, const std::string& model) {
  Job job = plain_job();
  job.model = model;
  job.future = sample.future;
  job.details = "/dev/null";
  job.settings.cumulative = sample.is_cumulative;
  job.sink = [](const DataFrame& frame) {
    for (const DataColumn& column : frame.columns) {
      require(std::ranges::all_of(column.numbers, [](double value) { return std::isfinite(value); }),
              "a forecast is not finite");
    }
  };
  run_predict(job);
}

class Campaign {
 public:
  Campaign(fs::path scratch, std::uint64_t seed, std::string_view wanted)
      : scratch_(std::move(scratch)), seed_(seed), samples_(make_samples(scratch_, FLEETCAST_STORED)) {
    std::erase_if(samples_, [&](const ModelSample& sample) { return !sample.name.starts_with(wanted); });
    require(!samples_.empty(), "there is no such sample");
    trees_.reserve(samples_.size());
    places_.resize(samples_.size());

    std::mt19937_64 random(seed);
    for (std::size_t s = 0; s < samples_.size(); ++s) {
      const ModelSample& sample = samples_[s];
      list_places(trees_.emplace_back(tree_of(sample.bytes)), {}, places_[s]);
      require(file_of(trees_.back()) == sample.bytes, sample.name + " is not as docs/formats.md has it");
      const std::string refusal = refusal_of(sample, sample.bytes, true);
      require(refusal.empty(), sample.name + " is sound, but: " + refusal);
      add_cases(s, random);
    }
    std::ranges::shuffle(cases_, random);
    std::ranges::stable_partition(cases_, &Case::was_faulty);
  }

  std::size_t samples() const { return samples_.size(); }
  std::size_t cases() const { return cases_.size(); }

  void run(Status& status) const {
    std::mt19937_64 random(seed_ << 32 | status.run);
    const Case& first = cases_[status.run % cases_.size()];
    const ModelSample& sample = samples_[first.sample];
    Node tree = trees_[first.sample];
    std::string edits = sample.name + ":" + apply(sample, *first.place, first.edit, tree, random);
    for (std::uint64_t more = status.run < cases_.size() ? 0 : 1 + random() % 2; more > 0; --more) {
      std::vector<std::pair<Place, const Node*>> places;
      list_places(tree, {}, places);
      const std::string parent = first.place->path.substr(0, first.place->path.rfind('/'));
      std::erase_if(places, [&](const auto& place) { return !place.first.path.starts_with(parent); });
      if (!places.empty()) {
        const auto& [place, field] = places[random() % places.size()];
        edits += apply(sample, place, random() % count_edits(*field), tree, random);
      }
    }
    status.edits = {};
    edits.copy(status.edits.data(), status.edits.size() - 1);

    // Only a new series is fitted with the header and the lessons alone.
    status.accepted +=
        refusal_of(sample, file_of(tree), !first.place->path.starts_with("/S")).empty() ? 1 : 0;
  }

 private:
  // Each edit once for each path, at one of the fields that have it.
  void add_cases(std::size_t s, std::mt19937_64& random) {
    const ModelSample& sample = samples_[s];
    std::map<std::string, std::vector<const std::pair<Place, const Node*>*>> by_path;
    for (const auto& entry : places_[s]) {
      by_path[entry.first.path].push_back(&entry);
      namesakes_[sample.family + entry.first.path].push_back(entry.second);
    }
    for (const auto& [path, entries] : by_path) {
      const bool was_faulty = std::ranges::count(kOnceFaulty, std::pair<std::string_view, std::string_view>(
                                                                  sample.name, path)) > 0;
      const bool is_thinned = !was_faulty && sample.family.empty() != is_shared(path);
      for (std::size_t number = 0;; ++number) {
        const auto& [place, field] = *entries[random() % entries.size()];
        if (number >= count_edits(*field)) {
          break;
        }
        if (!is_thinned || random() % kSharedEdits == 0) {
          cases_.push_back({s, &place, number, was_faulty});
        }
      }
    }
  }

  std::string apply(const ModelSample& sample, const Place& place, std::size_t number, Node& tree,
                    std::mt19937_64& random) const {
    Node* parent = &tree;
    for (const std::size_t index : std::span(place.route).first(place.route.size() - 1)) {
      parent = &parent->children[index];
    }
    const auto& namesakes = namesakes_.at(sample.family + place.path);
    return fmt::format(" {} {};", place.path, edit(*parent, place.route.back(), number, namesakes, random));
  }

  // Empty if predict, update and predict again all succeed.
  std::string refusal_of(const ModelSample& sample, const std::string& bytes, bool with_stranger) const {
    Job update = plain_job();
    update.model = write_file(scratch_ / "edited.model", bytes);
    update.input = with_stranger ? sample.added_with_stranger : sample.added;
    update.output = scratch_ / "updated.model";
    update.new_series = NewSeriesRule::fit;

    std::string refusal;
    const auto attempt = [&](const auto& work) {
      try {
        work();
      } catch (const InputError& error) {
        refusal = error.what();
        const auto is_said = [&](std::string_view text) { return refusal.find(text) != std::string::npos; };
        require(is_said(scratch_.string()) || std::ranges::any_of(kAdvice, is_said),
                "an error names no file: " + refusal);
      }
    };
    attempt([&] { predict(sample, update.model); });
    attempt([&] {
      run_update(update);
      if (!with_stranger || sample.future.empty()) {
        predict(sample, update.output);
      }
    });
    return refusal;
  }

  fs::path scratch_;
  std::uint64_t seed_;
  std::vector<ModelSample> samples_;
  std::vector<Node> trees_;
  std::vector<std::vector<std::pair<Place, const Node*>>> places_;
  std::map<std::string, std::vector<const Node*>> namesakes_;  // by family and path
  std::vector<Case> cases_;
};

[[noreturn]] void work_until_fault(const Campaign& campaign, std::uint64_t runs, Status& status) {
#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)  // their shadow memory counts as data
  const rlimit data{kMostData, kMostData};
  ::setrlimit(RLIMIT_DATA, &data);
#endif
  try {
    for (; status.run < runs; ++status.run) {
      const itimerval patience{.it_interval = {}, .it_value = {kSecondsOfHang, 0}};
      ::setitimer(ITIMER_PROF, &patience, nullptr);
      campaign.run(status);
    }
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}\n", error.what());
    ::_exit(1);
  }
  ::_exit(0);
}

// Returns the count of faults. The file of each stays in `scratch`.
std::uint64_t supervise(const Campaign& campaign, std::uint64_t runs, const fs::path& scratch) {
  void* const shared =
      ::mmap(nullptr, sizeof(Status), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  require(shared != MAP_FAILED, "there is no shared memory");
  Status& status = *new (shared) Status;

  std::uint64_t faults = 0;
  for (; status.run < runs; ++status.run) {
    const pid_t child = ::fork();
    if (child == 0) {
      work_until_fault(campaign, runs, status);
    }
    int ending = 0;
    require(child > 0 && ::waitpid(child, &ending, 0) == child, "there is no child process");
    if (ending != 0) {
      ++faults;
      const fs::path kept = scratch / fmt::format("fault-{}.model", status.run);
      fs::copy_file(scratch / "edited.model", kept);
      fmt::print(stderr, "FAULT {} {} {}\n", kept.string(), status.edits.data(),
                 WIFSIGNALED(ending) ? ::strsignal(WTERMSIG(ending)) : "");
    }
  }
  fmt::print(stderr, "{} runs, of {} single edits in {} samples: {} accepted, {} faults\n", runs,
             campaign.cases(), campaign.samples(), status.accepted, faults);
  return faults;
}

}  // namespace
}  // namespace fleetcast::fuzz

int main(int count, char** arguments) {
  using namespace fleetcast::fuzz;
  if (count != 3 && count != 4) {
    std::fputs("give the number of runs, a seed, and perhaps the name of a sample\n", stderr);
    return 2;
  }
  try {
    std::string scratch = std::filesystem::temp_directory_path() / "model_fuzz.XXXXXX";
    require(::mkdtemp(scratch.data()) != nullptr, "there is no scratch folder");
    const Campaign campaign(scratch, std::stoull(arguments[2]), count == 4 ? arguments[3] : "");
    if (supervise(campaign, std::stoull(arguments[1]), scratch) > 0) {
      return 1;
    }
    std::filesystem::remove_all(scratch);
  } catch (const std::exception& error) {
    std::fputs(error.what(), stderr);
    return 1;
  }
  return 0;
}
