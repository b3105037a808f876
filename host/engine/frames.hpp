// The frames that model files and checkpoints consist of: a letter, a length, the payload and a checksum.
#pragma once

#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

namespace fleetcast {

inline constexpr std::size_t kFrameHead = 1 + sizeof(std::uint32_t);
inline constexpr std::size_t kFrameOverhead = kFrameHead + sizeof(std::uint64_t);

template <class Number>
void append_bytes(std::string& bytes, Number number) {
  bytes.append(reinterpret_cast<const char*>(&number), sizeof number);
}

template <class Number>
Number number_at(const std::string& bytes, std::size_t at) {
  Number number = 0;
  std::memcpy(&number, &bytes[at], sizeof number);
  return number;
}

// It ties a frame to its kind and its place in the file, so one that is lost or moved fails too.
std::uint64_t frame_checksum(char kind, std::uint64_t index, std::string_view payload);

std::string frame(char kind, std::uint64_t index, std::string_view payload);

}  // namespace fleetcast
