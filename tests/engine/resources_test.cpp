#include "host/engine/resources.hpp"

#include <gmock/gmock.h>
#include <unistd.h>

#include <atomic>
#include <fstream>
#include <numeric>
#include <thread>

#include "fleetcast/error.hpp"
#include "host/engine/pipeline.hpp"

namespace fleetcast {
namespace {

TEST(Memory, SizesAreInPowersOf1024) {
  EXPECT_EQ(parse_memory("512M"), std::size_t{512} << 20);
  EXPECT_EQ(parse_memory("1.5gib"), std::size_t{3} << 29);
  EXPECT_EQ(parse_memory("2GB"), std::size_t{2} << 30);
  EXPECT_EQ(parse_memory("100000000"), 100000000);
  for (const char* text : {"", "G", "2X", "2Gs", "-1G", "1M", "nan", "1e30T"}) {
    EXPECT_THROW(parse_memory(text), InputError) << text;
  }
}

int cores_with(const std::vector<std::pair<std::string, std::string>>& files) {
  const std::filesystem::path root = ::testing::TempDir() + "cgroup-" + std::to_string(getpid());
  for (const auto& [name, text] : files) {
    create_directories((root / name).parent_path());
    std::ofstream(root / name) << text;
  }
  const int cores = cgroup_cores(root / "membership", root);
  remove_all(root);
  return cores;
}

TEST(Cores, TheTightestControlGroupSetsTheLimit) {
  EXPECT_EQ(cores_with({{"membership", "0::/jobs/7\n"},
                        {"jobs/cpu.max", "250000 100000"},
                        {"jobs/7/cpu.max", "max 100000"}}),
            3);
  EXPECT_EQ(cores_with({{"membership", "4:memory:/a\n3:cpu,cpuacct:/a\n"},
                        {"cpu,cpuacct/a/cpu.cfs_quota_us", "50000"},
                        {"cpu,cpuacct/a/cpu.cfs_period_us", "100000"}}),
            1);
  EXPECT_EQ(cores_with({{"membership", "0::/\n"}, {"cpu.max", "max 100000"}}), 0);
}

TEST(Pipeline, DeliversInOrderWithBoundedWork) {
  std::vector<int> delivered;
  std::atomic<int> open = 0;
  int taken = 0;
  with_threads(4, [&] {
    run_pipeline(3, [&]() -> Work {
      if (taken == 500) {
        return nullptr;
      }
      EXPECT_LE(++open, 3);
      return [&, number = taken++]() -> Delivery {
        std::this_thread::yield();
        return [&, number] {
          delivered.push_back(number);
          --open;
        };
      };
    });
  });
  std::vector<int> expected(500);
  std::iota(expected.begin(), expected.end(), 0);
  EXPECT_EQ(delivered, expected);
}

TEST(Pipeline, ThrowsTheEarliestErrorAndStopsTakingWork) {
  int taken = 0;
  const auto take = [&]() -> Work {
    return [number = taken++]() -> Delivery {
      if (number == 5) {
        std::this_thread::sleep_for(std::chrono::milliseconds(20));  // lets later errors happen first
      }
      if (number >= 5) {
        throw std::runtime_error(std::to_string(number));
      }
      return [] {};
    };
  };
  EXPECT_THAT([&] { with_threads(4, [&] { run_pipeline(8, take); }); },
              ::testing::ThrowsMessage<std::runtime_error>(::testing::StrEq("5")));
}

}  // namespace
}  // namespace fleetcast
