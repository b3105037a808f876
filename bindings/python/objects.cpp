#include "bindings/python/objects.hpp"

#include <algorithm>
#include <cstring>
#include <limits>

namespace nb = nanobind;

namespace fleetcast {
namespace {

// Ids come in runs, so the table may start afresh when it is half full. An object that comes back then gets a
// second number, which does no harm.
constexpr int kSlotBits = 16;
constexpr std::size_t kSlots = std::size_t{1} << kSlotBits;

// It gives up once it has so many numbers, and one for every other row so far.
constexpr std::int64_t kAnyway = 1 << 15;

// Of one dimension.
template <class Item>
class Items {
 public:
  Items(nb::handle array, int flags) {
    if (PyObject_GetBuffer(array.ptr(), &view_, flags | PyBUF_STRIDES | PyBUF_FORMAT) != 0) {
      throw nb::python_error();
    }
    if (view_.ndim != 1 || view_.itemsize != sizeof(Item)) {
      PyBuffer_Release(&view_);
      throw nb::type_error("the array has the wrong shape or type");
    }
  }

  ~Items() { PyBuffer_Release(&view_); }
  Items(const Items&) = delete;
  Items& operator=(const Items&) = delete;

  std::int64_t size() const { return *view_.shape; }
  char* at(std::int64_t row) const { return static_cast<char*>(view_.buf) + row * *view_.strides; }

 private:
  Py_buffer view_{};
};

struct Slot {
  std::uintptr_t address = std::numeric_limits<std::uintptr_t>::max();
  std::int32_t code = 0;
};

}  // namespace

std::optional<std::vector<std::int64_t>> number_objects(nb::handle objects, nb::handle codes) {
  constexpr std::uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;
  const Items<std::uintptr_t> from(objects, 0);
  const Items<std::int32_t> to(codes, PyBUF_WRITABLE);
  if (from.size() != to.size() || from.size() > std::numeric_limits<std::int32_t>::max()) {
    return std::nullopt;
  }

  std::vector<Slot> slots(kSlots);
  std::vector<std::int64_t> firsts;
  for (std::int64_t row = 0, rows = from.size(); row < rows; ++row) {
    std::uintptr_t address = 0;
    std::memcpy(&address, from.at(row), sizeof address);
    std::size_t place = address * kGoldenRatio >> (64 - kSlotBits);
    while (slots[place].address != address && slots[place].address != Slot{}.address) {
      place = (place + 1) % kSlots;
    }
    Slot& slot = slots[place];
    if (slot.address != address) {
      if (std::ssize(firsts) > kAnyway + row / 2) {
        return std::nullopt;
      }
      if (firsts.size() % (kSlots / 2) == kSlots / 2 - 1) {
        std::ranges::fill(slots, Slot{});
      }
      slot = {address, static_cast<std::int32_t>(firsts.size())};
      firsts.push_back(row);
    }
    std::memcpy(to.at(row), &slot.code, sizeof slot.code);
  }
  return firsts;
}

}  // namespace fleetcast
