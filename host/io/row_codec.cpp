#include "host/io/row_codec.hpp"

#include <algorithm>
#include <limits>
#include <type_traits>

namespace fleetcast::io {
namespace {

constexpr std::size_t kFirstRows = 512;

inline std::uint64_t take_varint(const std::byte*& at) {
  std::uint64_t number = 0;
  for (unsigned shift = 0;; shift += 7) {
    const auto byte = std::to_integer<std::uint64_t>(*at++);
    number |= (byte & 0x7F) << shift;
    if (byte < 0x80) {
      return number;
    }
  }
}

inline std::int64_t take_signed(const std::byte*& at) {
  const std::uint64_t zigzag = take_varint(at);
  return static_cast<std::int64_t>(zigzag >> 1) ^ -static_cast<std::int64_t>(zigzag & 1);
}

inline double take_number(unsigned code, const std::byte*& at) {
  if (code < codec::kGap) {
    return code;
  }
  if (code == codec::kWhole) {
    return static_cast<double>(static_cast<std::int64_t>(take_varint(at)));
  }
  double number = std::numeric_limits<double>::quiet_NaN();
  if (code == codec::kRaw) {
    std::memcpy(&number, at, sizeof(number));
    at += sizeof(number);
  }
  return number;
}

// `Width` is a constant for the usual single column, which removes the inner loop.
template <class Width>
void decode(const std::byte* at, const std::byte* end, Width width, Rows& rows) {
  Time time = 0;
  Time time_advance = 0;
  std::uint64_t line = 0;
  std::uint64_t line_advance = 0;
  bool regular = true;

  std::size_t count = 0;
  while (at != end) {
    // A row takes a byte at least.
    const std::size_t room = count + std::min<std::size_t>(end - at, std::max(count / 2, kFirstRows));
    rows.resize(room);
    Time* const times = rows.times.data();
    std::uint64_t* const lines = rows.lines.data();
    double* const numbers = rows.numbers.data();

    for (; count < room && at != end; ++count) {
      const auto tag = std::to_integer<unsigned>(*at++);
      if (const unsigned place = tag % (1U << codec::kPlaceBits); place != codec::as_before) {
        time_advance = 0;
        line_advance = 0;
        if (place == codec::outright_short) {
          std::uint64_t word = 0;
          std::memcpy(&word, at, sizeof(word));
          at += sizeof(word);
          time = static_cast<Time>(word % codec::kShortLimit) - codec::kShortBias;
          line = (word >> codec::kShortBits) << 8 | std::to_integer<std::uint64_t>(*at++);
        } else if (place == codec::outright) {
          time = take_signed(at);
          line = take_varint(at);
        } else {
          time_advance = take_signed(at);
          line_advance = take_varint(at);
        }
        regular = regular && (count < 2 || time + time_advance - times[count - 1] == times[1] - times[0]);
      }
      times[count] = time += time_advance;
      lines[count] = line += line_advance;

      for (std::size_t column = 0; column < width; ++column) {
        const unsigned code = column == 0 ? tag >> codec::kPlaceBits : std::to_integer<unsigned>(*at++);
        numbers[count * width + column] = take_number(code, at);
      }
    }
  }
  rows.resize(count);
  rows.stride = regular && count > 1 ? rows.times[1] - rows.times[0] : 0;
}

}  // namespace

void decode_rows(std::span<const std::byte> bytes, Rows& rows) {
  const std::byte* const end = bytes.data() + bytes.size();
  if (rows.width == 1) {
    decode(bytes.data(), end, std::integral_constant<std::size_t, 1>(), rows);
  } else {
    decode(bytes.data(), end, rows.width, rows);
  }
}

}  // namespace fleetcast::io
