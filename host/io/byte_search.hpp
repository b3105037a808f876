// Searches, compares and copies text a vector at a time. All of it may read past what it is asked about.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace fleetcast::io {

inline constexpr std::size_t kSearchWidth = 16;

// A bit for each delimiter, quote and line break among kSearchWidth bytes.
inline std::uint32_t marks_at(const char* at, char delimiter) {
#ifdef __SSE2__
  const __m128i bytes = _mm_loadu_si128(reinterpret_cast<const __m128i*>(at));
  const auto equal = [&](char letter) { return _mm_cmpeq_epi8(bytes, _mm_set1_epi8(letter)); };
  return static_cast<std::uint32_t>(_mm_movemask_epi8(
      _mm_or_si128(_mm_or_si128(equal(delimiter), equal('"')), _mm_or_si128(equal('\n'), equal('\r')))));
#else
  std::uint32_t marks = 0;
  for (std::size_t i = 0; i < kSearchWidth; ++i) {
    marks |= std::uint32_t{at[i] == delimiter || at[i] == '"' || at[i] == '\n' || at[i] == '\r'} << i;
  }
  return marks;
#endif
}

// The first of those marks. There must be one.
inline const char* next_mark(const char* at, char delimiter) {
  for (;; at += kSearchWidth) {
    if (const std::uint32_t marks = marks_at(at, delimiter); marks != 0) {
      return at + std::countr_zero(marks);
    }
  }
}

// True if these bytes are all printable ASCII.
inline bool is_ascii_text(const char* at, std::size_t size) {
#ifdef __SSE2__
  for (std::size_t done = 0;; done += kSearchWidth) {
    const __m128i bytes = _mm_loadu_si128(reinterpret_cast<const __m128i*>(at + done));
    // Adding one moves the letters from space to tilde above every other byte, taken as signed.
    const __m128i printable = _mm_cmpgt_epi8(_mm_add_epi8(bytes, _mm_set1_epi8(1)), _mm_set1_epi8(' '));
    const auto length =
        static_cast<std::size_t>(std::countr_one(static_cast<std::uint32_t>(_mm_movemask_epi8(printable))));
    if (done + length >= size || length < kSearchWidth) {
      return done + length >= size;
    }
  }
#else
  std::size_t done = 0;
  while (done < size && at[done] >= ' ' && at[done] <= '~') {
    ++done;
  }
  return done == size;
#endif
}

inline constexpr std::size_t kShortCopy = 2 * kSearchWidth;

// May read and write kShortCopy bytes even if `size` is less, which spares short copies a call.
inline void copy_padded(char* into, const char* from, std::size_t size) {
  if (size <= kShortCopy) {
    std::memcpy(into, from, kShortCopy);
  } else {
    std::memcpy(into, from, size);
  }
}

// Stops at the first vector that differs, so the shorter text needs no more padding than the other.
inline bool same_bytes(const char* a, const char* b, std::size_t size) {
#ifdef __SSE2__
  for (std::size_t done = 0;; done += kSearchWidth) {
    const auto load = [&](const char* at) {
      return _mm_loadu_si128(reinterpret_cast<const __m128i*>(at + done));
    };
    const auto equal = static_cast<std::uint32_t>(_mm_movemask_epi8(_mm_cmpeq_epi8(load(a), load(b))));
    const auto length = static_cast<std::size_t>(std::countr_zero(~equal));
    if (done + length >= size || length < kSearchWidth) {
      return done + length >= size;
    }
  }
#else
  std::size_t done = 0;
  while (done < size && a[done] == b[done]) {
    ++done;
  }
  return done == size;
#endif
}

}  // namespace fleetcast::io
