#include "host/io/row_store.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <functional>

namespace fleetcast::io {
namespace {

// Memory is shared out in quarters: one for sorting or merging, and one for each of the two spools that exist
// during a merge. Beyond this size, sorting more at once gains less than its cache misses cost.
constexpr std::size_t kLargestStaging = std::size_t{32} << 20;

constexpr std::size_t kSmallestBuffer = 256;
constexpr std::size_t kLargestBuffer = std::size_t{32} << 10;
constexpr std::size_t kFewestWays = 8;
constexpr unsigned kRadixBits = 11;  // the counters stay in the first-level cache

template <class Header>
void append_record(Spool& spool, Header header, const void* bytes) {
  spool.append({reinterpret_cast<const char*>(&header), sizeof(header)});
  spool.append({static_cast<const char*>(bytes), header.size});
}

}  // namespace

RowStore::RowStore(std::size_t memory)
    : memory_(memory),
      staging_memory_(std::min(memory / 4, kLargestStaging)),
      buffer_size_(std::clamp(memory / 4 / kFewestWays, kSmallestBuffer, kLargestBuffer)),
      spool_(memory / 4) {
  // Pages that are reserved and never touched cost nothing, whereas growing would copy.
  staged_.reserve(staging_memory_);
  entries_.reserve(staging_memory_ / (2 * sizeof(Entry)) + 1);
}

void RowStore::add(std::uint32_t series, std::string_view piece) {
  if (staged_.size() + piece.size() + 2 * sizeof(Entry) * entries_.size() > staging_memory_) {
    write_run();
  }
  entries_.push_back(
      {series, static_cast<std::uint32_t>(staged_.size()), static_cast<std::uint32_t>(piece.size())});
  staged_.insert(staged_.end(), piece.begin(), piece.end());
}

// A radix sort, which keeps the pieces of a series in order.
void RowStore::sort_entries() {
  if (std::ranges::is_sorted(entries_, {}, &Entry::series)) {
    return;
  }
  const std::uint64_t largest = std::ranges::max(entries_, {}, &Entry::series).series;
  spare_entries_.reserve(entries_.capacity());
  spare_entries_.resize(entries_.size());
  for (unsigned shift = 0; (largest >> shift) != 0; shift += kRadixBits) {
    std::array<std::uint32_t, 1U << kRadixBits> places{};
    const auto digit = [&](const Entry& entry) { return (entry.series >> shift) % places.size(); };
    for (const Entry& entry : entries_) {
      ++places[digit(entry)];
    }
    std::uint32_t total = 0;
    for (std::uint32_t& place : places) {
      total += std::exchange(place, total);
    }
    for (const Entry& entry : entries_) {
      spare_entries_[places[digit(entry)]++] = entry;
    }
    entries_.swap(spare_entries_);
  }
}

void RowStore::write_run() {
  if (entries_.empty()) {
    return;
  }
  sort_entries();

  // Input that is grouped by series only ever lengthens its one run.
  if (runs_.empty() || entries_.front().series < last_series_) {
    runs_.push_back({spool_.size(), spool_.size()});
  }
  for (std::size_t i = 0; i < entries_.size(); ++i) {
    const Entry& entry = entries_[i];
    const char* const piece = staged_.data() + entry.offset;
    record_.insert(record_.end(), piece, piece + entry.size);
    if (i + 1 == entries_.size() || entries_[i + 1].series != entry.series ||
        record_.size() >= buffer_size_) {
      append_record(spool_, Header{entry.series, static_cast<std::uint32_t>(record_.size())}, record_.data());
      record_.clear();
    }
  }
  runs_.back().end = spool_.size();
  last_series_ = entries_.back().series;
  entries_.clear();
  staged_.clear();
}

void RowStore::seal() {
  write_run();
  staged_ = std::vector<char>();
  entries_ = std::vector<Entry>();
  spare_entries_ = std::vector<Entry>();
  merge_runs();
  rewind();
}

// Merges neighbouring runs until there is memory for a buffer on each.
void RowStore::merge_runs() {
  const std::size_t ways = std::max(memory_ / 4 / buffer_size_, kFewestWays);
  std::vector<std::byte> bytes;
  while (runs_.size() > ways) {
    Spool merged(memory_ / 4);
    std::vector<Run> merged_runs;
    for (std::size_t first = 0; first < runs_.size(); first += ways) {
      const std::uint64_t begin = merged.size();
      open(first, std::min(first + ways, runs_.size()));
      while (const std::optional<std::uint32_t> series = peek()) {
        bytes.clear();
        while (peek() == series && bytes.size() < buffer_size_) {
          take_record(bytes);
        }
        append_record(merged, Header{*series, static_cast<std::uint32_t>(bytes.size())}, bytes.data());
      }
      merged_runs.push_back({begin, merged.size()});
    }
    spool_ = std::move(merged);
    runs_ = std::move(merged_runs);
  }
}

void RowStore::rewind() {
  open(0, runs_.size());
}

void RowStore::open(std::size_t first_run, std::size_t end_run) {
  heap_.clear();
  cursors_.assign(end_run - first_run, {});
  for (std::size_t cursor = 0; cursor < cursors_.size(); ++cursor) {
    cursors_[cursor].unread = runs_[first_run + cursor];
    advance(cursor);
  }
}

void RowStore::read(Cursor& cursor, void* into, std::size_t size) const {
  for (std::size_t done = 0; done < size;) {
    if (cursor.used == cursor.buffer.size()) {
      cursor.buffer.resize(std::min<std::uint64_t>(buffer_size_, cursor.unread.end - cursor.unread.begin));
      spool_.read(cursor.unread.begin, cursor.buffer.data(), cursor.buffer.size());
      cursor.unread.begin += cursor.buffer.size();
      cursor.used = 0;
    }
    const std::size_t count = std::min(size - done, cursor.buffer.size() - cursor.used);
    std::memcpy(static_cast<char*>(into) + done, cursor.buffer.data() + cursor.used, count);
    cursor.used += count;
    done += count;
  }
}

// Puts the cursor on the heap, unless its run is over.
void RowStore::advance(std::size_t cursor) {
  Cursor& state = cursors_[cursor];
  if (state.used == state.buffer.size() && state.unread.begin == state.unread.end) {
    return;
  }
  read(state, &state.header, sizeof(Header));
  heap_.emplace_back(state.header.series, cursor);
  std::ranges::push_heap(heap_, std::greater());
}

void RowStore::take_record(std::vector<std::byte>& bytes) {
  std::ranges::pop_heap(heap_, std::greater());
  const std::size_t cursor = heap_.back().second;
  heap_.pop_back();

  const std::size_t size = cursors_[cursor].header.size;
  bytes.resize(bytes.size() + size);
  read(cursors_[cursor], bytes.data() + bytes.size() - size, size);
  advance(cursor);
}

std::optional<std::uint32_t> RowStore::peek() const {
  return heap_.empty() ? std::nullopt : std::optional(heap_.front().first);
}

void RowStore::take(std::vector<std::byte>& bytes) {
  const std::optional<std::uint32_t> series = peek();
  while (series && peek() == series) {
    take_record(bytes);
  }
}

}  // namespace fleetcast::io
