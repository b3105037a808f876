// Misuses of memory and streams that the emulator must catch.

#include <cstdlib>

#include "kernels/runtime/cuda/carver.hpp"
#include "tests/cuda/bare_emulator.hpp"
#include "tests/emulator/environment.hpp"
#include "tests/emulator/fault.hpp"

namespace fleetcast::testing {
namespace {

using cuda::Stream;
using ::testing::HasSubstr;
using EmulatedRuntime = BareEmulator;

__global__ void increment(int* cells) {
  ++cells[0];
}

struct View {
  char tag = 0;
  const int* data = nullptr;
};

struct Nested {
  std::int64_t number = 0;
  View views[2];
  int* last = nullptr;
};

__global__ void take_nested(Nested /*argument*/) {}

TEST_F(EmulatedRuntime, FreshDeviceMemoryIsPoisoned) {
  Stream stream;
  stream.download(host, device, kCells);
  stream.synchronize();
  EXPECT_THAT(std::vector<int>(host, host + kCells), ::testing::Each(-1));
}

TEST_F(EmulatedRuntime, AHostPointerInAnArgumentIsAnError) {
  int local = 0;
  for (int* pointer : {&local, host}) {
    EXPECT_THAT(complaint([&](Stream& stream) { cuda::launch(stream, {1, 1}, increment, pointer); }),
                HasSubstr("host memory"));
  }

  const auto complaint_about = [](const Nested& argument) {
    return complaint([&](Stream& stream) { cuda::launch(stream, {1, 1}, take_nested, argument); });
  };
  const auto looks_like_one = reinterpret_cast<std::int64_t>(&local);
  EXPECT_EQ(complaint_about({looks_like_one, {{'a', device}, {'b', nullptr}}, device + kCells}), "");
  EXPECT_THAT(complaint_about({0, {{'a', device}, {'b', &local}}, device}), HasSubstr("host memory"));
  EXPECT_THAT(complaint_about({0, {{'a', device}, {'b', device}}, host}), HasSubstr("host memory"));
}

TEST_F(EmulatedRuntime, ABadCopyIsAnError) {
  std::vector<int> pageable(kCells);
  EXPECT_THAT(complaint([&](Stream& s) { s.upload(host, device, 1); }), HasSubstr("wrong direction"));
  EXPECT_THAT(complaint([&](Stream& s) { s.download(device, host, 1); }), HasSubstr("wrong direction"));
  EXPECT_THAT(complaint([&](Stream& s) { s.upload(device + 1, host, kCells); }), HasSubstr("past the end"));
  EXPECT_THAT(complaint([&](Stream& s) { s.download(host + 1, device, kCells); }), HasSubstr("past the end"));
  EXPECT_THAT(complaint([&](Stream& s) { s.upload(device, pageable.data(), 1); }), HasSubstr("pinned"));
  EXPECT_THAT(complaint([&](Stream& s) { s.zero(device, kCells + 1); }), HasSubstr("not within"));
  EXPECT_EQ(emulator::control().counters().faults, 6);
}

TEST_F(EmulatedRuntime, FreeingMemoryThatQueuedWorkNeedsIsAnError) {
  const auto frees_early = [](Stream& stream) {
    const cuda::DeviceBuffer brief(kAll.bytes());
    cuda::launch(stream, {1, 1}, increment, brief.at(kAll));
  };
  EXPECT_THAT(complaint(frees_early), HasSubstr("freed memory"));
}

TEST_F(EmulatedRuntime, WorkTakesEffectOnlyWhenItIsWaitedFor) {
  Stream stream;
  host[0] = 1;
  stream.upload(device, host, 1);
  cuda::launch(stream, {1, 1}, increment, device);
  stream.download(host + 1, device, 1);

  host[0] = 10;  // too early: the upload has not read it yet
  Stream().synchronize();
  EXPECT_EQ(host[1], 0);
  stream.synchronize();
  EXPECT_EQ(host[1], 11);
}

TEST_F(EmulatedRuntime, OnlyAnEventOrdersOneStreamAfterAnother) {
  for (const bool waits : {false, true}) {
    Stream producer;
    Stream consumer;
    cuda::Event produced;
    producer.zero(device, 1);
    producer.synchronize();

    cuda::launch(producer, {1, 1}, increment, device);
    producer.record(produced);
    cuda::launch(producer, {1, 1}, increment, device);
    if (waits) {
      consumer.wait(produced);
    }
    consumer.download(host, device, 1);
    consumer.synchronize();
    EXPECT_EQ(host[0], waits ? 1 : 0);
  }
}

TEST_F(EmulatedRuntime, WaitingForAnEventRunsNoMoreThanCameBefore) {
  Stream stream;
  cuda::Event first;
  stream.download(host, device, 1);
  stream.record(first);
  stream.download(host + 1, device, 1);
  first.synchronize();
  EXPECT_EQ(host[0], -1);
  EXPECT_EQ(host[1], 0);
}

TEST_F(EmulatedRuntime, CopiesAreCountedAndOverlapOnlyKernelsOfOtherStreams) {
  Stream computing;
  Stream copying;
  cuda::Event computed;
  cuda::launch(computing, {1, 1}, increment, device);
  computing.download(host, device, 1);
  computing.record(computed);
  copying.upload(device + 1, host + 1, 3);  // the one that overlaps
  copying.wait(computed);
  copying.upload(device + 1, host + 1, 2);

  const emulator::Counters counted = emulator::control().counters();
  EXPECT_EQ(counted.launches, 1);
  EXPECT_EQ(counted.uploads, 2);
  EXPECT_EQ(counted.bytes_uploaded, 20);
  EXPECT_EQ(counted.downloads, 1);
  EXPECT_EQ(counted.bytes_downloaded, 4);
  EXPECT_EQ(counted.overlapped_copies, 1);
}

TEST_F(EmulatedRuntime, AllocationsCanBeRefused) {
  emulator::control().reset(
      {.memory = kAll.bytes() + 1000, .largest_allocation = 600, .largest_pinned_allocation = 10});
  EXPECT_THROW(cuda::DeviceBuffer(601), cuda::OutOfMemory);
  EXPECT_THROW(cuda::PinnedBuffer(11), cuda::OutOfMemory);

  const cuda::DeviceBuffer held(600);
  EXPECT_EQ(cuda::free_device_memory(), 400);
  EXPECT_THROW(cuda::DeviceBuffer(401), cuda::OutOfMemory);
  EXPECT_EQ(emulator::control().counters().refused_allocations, 3);
}

TEST_F(EmulatedRuntime, ACarverMeasuresWhatItLaterCarves) {
  const auto carve = [](cuda::Carver& carver) {
    return std::pair(carver.input(std::vector<int>{1, 2, 3}), carver.scratch<int>(100));
  };
  cuda::Carver measure;
  carve(measure);

  cuda::Lane lane;
  lane.staging.reserve(measure.staging_bytes());
  lane.memory.reserve(measure.device_bytes());
  cuda::Carver carver(lane);
  const auto [input, scratch] = carve(carver);
  EXPECT_EQ(lane.staging.at(cuda::Region<int>{0, 3})[2], 3);
  EXPECT_LE(input + 3, scratch);
  EXPECT_THROW(carver.scratch<char>(1), std::logic_error);
}

TEST_F(EmulatedRuntime, ACarvedArrayIsPoisonedAfreshAndFencedFromItsNeighbour) {
  cuda::Lane lane;
  lane.memory.reserve(4096);
  lane.stream.zero(lane.memory.at(cuda::Region<char>{0, 4096}), 4096);
  lane.stream.synchronize();

  cuda::Carver carver(lane);
  carver.scratch<int>(32);
  int* array = carver.scratch<int>(32);
  lane.stream.download(host, array + 31, 1);
  lane.stream.synchronize();
  EXPECT_EQ(host[0], -1);
#ifdef __SANITIZE_ADDRESS__
  EXPECT_DEATH(complaint([&](Stream& stream) { cuda::launch(stream, {1, 1}, increment, array + 32); }),
               "use-after-poison");
#endif
}

TEST(EmulatorSettings, ComeFromTheEnvironmentAndNonsenseIsRefused) {
  setenv("FLEETCAST_EMULATOR_ORDER", "reverse", 1);
  setenv("FLEETCAST_EMULATOR_MEMORY", "4096", 1);
  EXPECT_EQ(emulator::settings_from_environment().order, emulator::Order::reverse);
  EXPECT_EQ(emulator::settings_from_environment().memory, 4096);

  setenv("FLEETCAST_EMULATOR_MEMORY", "4K", 1);
  EXPECT_THROW(emulator::settings_from_environment(), emulator::Fault);
  unsetenv("FLEETCAST_EMULATOR_MEMORY");
  setenv("FLEETCAST_EMULATOR_ORDER", "sideways", 1);
  EXPECT_THROW(emulator::settings_from_environment(), emulator::Fault);
  unsetenv("FLEETCAST_EMULATOR_ORDER");
}

}  // namespace
}  // namespace fleetcast::testing
