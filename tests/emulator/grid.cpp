#include "tests/emulator/grid.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <exception>
#include <numeric>
#include <string>
#include <vector>

#include "tests/emulator/fault.hpp"
#include "tests/emulator/fibre.hpp"
#include "tests/emulator/heap.hpp"

namespace fleetcast::emulator {

Position position;

namespace {

enum class State { ready, at_barrier, at_shuffle, finished };

struct Thread {
  uint3 index{};
  std::size_t turn = 0;  // its place in the block's order
  State state = State::ready;
  Fibre* fibre = nullptr;  // held from its first step to its last

  // What it waits at, and what it brought to a shuffle and takes from it.
  Site site = Site();
  unsigned mask = 0;
  int source = 0;
  std::uint64_t brought = 0;
  std::uint64_t taken = 0;
  unsigned votes = 0;
};

// Thrown inside the waiting threads of a failed block, to hand their fibres back.
struct Abandoned {};

std::string to_string(Site site) {
  return std::string(site.file) + ":" + std::to_string(site.line);
}

bool same(Site a, Site b) {
  return a.line == b.line && (a.file == b.file || std::strcmp(a.file, b.file) == 0);
}

bool has_lane(unsigned mask, int lane) {
  return ((mask >> lane) & 1U) != 0;
}

uint3 unflatten(std::size_t index, dim3 size) {
  return {static_cast<unsigned>(index % size.x), static_cast<unsigned>(index / size.x % size.y),
          static_cast<unsigned>(index / size.x / size.y)};
}

std::size_t volume(dim3 size) {
  return std::size_t{size.x} * size.y * size.z;
}

void arrange(std::vector<std::size_t>& turns, Order order, std::mt19937_64& random) {
  std::iota(turns.begin(), turns.end(), 0);
  if (order == Order::reverse) {
    std::ranges::reverse(turns);
  } else if (order == Order::random) {
    std::ranges::shuffle(turns, random);
  }
}

// Fibres outlive grids, since making one costs system calls. The last one returned is the next one taken, so
// a kernel that never waits runs on one warm stack.
std::vector<Fibre*>& idle_fibres() {
  static auto* fibres = new std::vector<Fibre*>();
  return *fibres;
}

class Block;
Block* running = nullptr;

class Block {
 public:
  Block(const cudaLaunchConfig_t& config, const std::function<void()>& kernel)
      : kernel_(kernel),
        shared_(config.dynamicSmemBytes),
        threads_(volume(config.blockDim)),
        turns_(threads_.size()),
        arrived_((threads_.size() + kLanes - 1) / kLanes) {
    for (std::size_t i = 0; i < threads_.size(); ++i) {
      threads_[i].index = unflatten(i, config.blockDim);
    }
    running = this;
  }
  ~Block() { running = nullptr; }
  Block(const Block&) = delete;
  Block& operator=(const Block&) = delete;

  // The earliest thread in the order that can run always does. So a warp gets as far ahead of the others as
  // its barriers allow, which is what shows up a missing one.
  void run(Order order, std::mt19937_64& random) {
    arrange(turns_, order, random);
    for (std::size_t turn = 0; turn < turns_.size(); ++turn) {
      threads_[turns_[turn]].turn = turn;
      threads_[turns_[turn]].state = State::ready;
    }
    shared_.poison();

    next_turn_ = 0;
    while (next_turn_ < turns_.size() && !failure_) {
      const std::size_t thread = turns_[next_turn_++];
      if (threads_[thread].state == State::ready) {
        step(thread);
      }
    }

    finish();
  }

  void* shared() const { return shared_.data(); }
  int lane() const { return static_cast<int>(current_ % kLanes); }

  void meet_block(Site site) {
    if (at_barrier_ > 0 && !same(site, barrier_)) {
      throw fault("threads wait at different barriers, " + to_string(barrier_) + " and " + to_string(site));
    }
    barrier_ = site;

    Thread& self = threads_[current_];
    self.state = State::at_barrier;
    self.site = site;
    if (++at_barrier_ == threads_.size()) {
      at_barrier_ = 0;
      for (Thread& thread : threads_) {
        release(thread);
      }
    }
    wait(self);
  }

  const Thread& meet_warp(unsigned mask, std::uint64_t value, int source, Site site) {
    if (!has_lane(mask, lane())) {
      throw fault("lane " + std::to_string(lane()) + " is not in its own mask at " + to_string(site));
    }
    if (!has_lane(mask, source)) {
      throw fault("lane " + std::to_string(source) + " is read but is outside the mask at " +
                  to_string(site));
    }

    Thread& self = threads_[current_];
    self.state = State::at_shuffle;
    self.site = site;
    self.mask = mask;
    self.source = source;
    self.brought = value;

    unsigned& arrived = arrived_[current_ / kLanes];
    arrived |= 1U << lane();
    if ((arrived & mask) == mask && complete_shuffle(&self - lane(), self)) {
      arrived &= ~mask;
    }
    wait(self);
    return self;
  }

 private:
  static void run_thread() {
    try {
      running->kernel_();
    } catch (const Abandoned&) {  // NOLINT(bugprone-empty-catch): the block already has its failure
    } catch (...) {
      running->failure_ = std::current_exception();
    }
    running->threads_[running->current_].state = State::finished;
  }

  static Fault fault(const std::string& what) {
    return {cudaErrorLaunchFailure, "in block " + std::to_string(position.block.x) + ", " + what};
  }

  void step(std::size_t index) {
    Thread& thread = threads_[index];
    std::vector<Fibre*>& idle = idle_fibres();
    if (thread.fibre == nullptr) {
      if (idle.empty()) {
        idle.push_back(new Fibre(run_thread));
      }
      thread.fibre = idle.back();
      idle.pop_back();
    }

    current_ = index;
    position.thread = thread.index;
    thread.fibre->resume();

    if (thread.state == State::finished) {
      idle.push_back(thread.fibre);
      thread.fibre = nullptr;
    }
  }

  void wait(const Thread& self) const {
    self.fibre->suspend();
    if (failure_) {
      throw Abandoned();
    }
  }

  void release(Thread& thread) {
    thread.state = State::ready;
    next_turn_ = std::min(next_turn_, thread.turn);
  }

  // False if some lane of the mask waits at another shuffle, from which it may yet come to this one.
  bool complete_shuffle(Thread* warp, const Thread& last) {
    unsigned votes = 0;
    for (unsigned rest = last.mask; rest != 0; rest &= rest - 1) {
      const int member = std::countr_zero(rest);
      if (warp[member].mask != last.mask || !same(warp[member].site, last.site)) {
        return false;
      }
      votes |= (warp[member].brought != 0 ? 1U : 0U) << member;
    }

    for (unsigned rest = last.mask; rest != 0; rest &= rest - 1) {
      Thread& member = warp[std::countr_zero(rest)];
      member.taken = warp[member.source].brought;
      member.votes = votes;
      release(member);
    }
    return true;
  }

  // Nothing can run any more, so a thread that still waits would wait for ever.
  void finish() {
    for (std::size_t i = 0; i < threads_.size(); ++i) {
      const Thread& thread = threads_[i];
      if (thread.fibre == nullptr) {
        continue;
      }
      if (!failure_) {
        const std::string what = thread.state == State::at_barrier
                                     ? "not every thread reaches the barrier at "
                                     : "not every lane of the mask reaches the shuffle at ";
        failure_ = std::make_exception_ptr(fault(what + to_string(thread.site)));
      }
      step(i);
    }

    if (failure_) {
      std::rethrow_exception(failure_);
    }
    if (shared_.overrun()) {
      throw fault("a thread wrote past the end of shared memory");
    }
  }

  const std::function<void()>& kernel_;
  Allocation shared_;
  std::vector<Thread> threads_;
  std::vector<std::size_t> turns_;  // thread numbers, in running order
  std::vector<unsigned> arrived_;   // for each warp, the lanes that wait at a shuffle
  std::size_t next_turn_ = 0;
  std::size_t current_ = 0;
  std::size_t at_barrier_ = 0;
  Site barrier_ = Site();
  std::exception_ptr failure_;
};

}  // namespace

void run_grid(const cudaLaunchConfig_t& config, const std::function<void()>& kernel, Order order,
              std::mt19937_64& random) {
  position.block_size = config.blockDim;
  position.grid_size = config.gridDim;

  std::vector<std::size_t> turns(volume(config.gridDim));
  arrange(turns, order, random);

  Block block(config, kernel);
  for (const std::size_t index : turns) {
    position.block = unflatten(index, config.gridDim);
    block.run(order, random);
  }
}

void* shared_memory() {
  return running->shared();
}

int lane() {
  return running->lane();
}

void meet_block(Site site) {
  running->meet_block(site);
}

std::uint64_t exchange(unsigned mask, std::uint64_t value, int source, Site site) {
  return running->meet_warp(mask, value, source, site).taken;
}

unsigned ballot(unsigned mask, bool vote, Site site) {
  return running->meet_warp(mask, vote ? 1 : 0, lane(), site).votes;
}

}  // namespace fleetcast::emulator
