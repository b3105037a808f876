// Finds the pointers in a kernel's argument, however deep in structs and arrays they lie.
//
// C++20 cannot list a struct's members, but it can initialise them all from an object that converts to
// anything. That builds a twin of the argument with a marker in every pointer, and the markers say where to
// look.
#pragma once

#include <cstddef>
#include <cstring>
#include <type_traits>
#include <vector>

namespace fleetcast::emulator {

inline char pointer_marker = 0;

template <class T>
T marked();

struct AnyMember {
  template <class T>
  operator T() const {
    return marked<T>();
  }
};

// An array takes one initialiser for each element, which relies on leaving its braces out.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wmissing-braces"
template <class T, class... Members>
T marked_aggregate(Members... members) {
  if constexpr (requires { T{members..., AnyMember()}; }) {
    return marked_aggregate<T>(members..., AnyMember());
  } else {
    return T{members...};
  }
}
#pragma GCC diagnostic pop

template <class T>
T marked() {
  if constexpr (std::is_pointer_v<T>) {
    return reinterpret_cast<T>(&pointer_marker);
  } else if constexpr (std::is_aggregate_v<T>) {
    return marked_aggregate<T>();
  } else {
    static_assert(std::is_arithmetic_v<T> || std::is_enum_v<T>,
                  "a kernel's argument must be made of numbers, pointers and plain structs");
    return T{};
  }
}

template <class T>
void collect_pointers(const T& argument, std::vector<const void*>& pointers) {
  static const T twin = marked<T>();  // static, so that its padding is zero

  const auto word = [](const T& object, std::size_t offset) {
    const void* value = nullptr;
    std::memcpy(static_cast<void*>(&value), reinterpret_cast<const char*>(&object) + offset, sizeof(value));
    return value;
  };
  if constexpr (alignof(T) >= alignof(void*)) {
    // NOLINTNEXTLINE(bugprone-sizeof-expression): an argument may be a pointer
    for (std::size_t offset = 0; offset < sizeof(T); offset += sizeof(void*)) {
      if (word(twin, offset) == &pointer_marker) {
        pointers.push_back(word(argument, offset));
      }
    }
  }
}

}  // namespace fleetcast::emulator
