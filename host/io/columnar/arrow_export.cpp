#include "host/io/columnar/arrow_export.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <cmath>
#include <cstring>
#include <memory>

#include "fleetcast/error.hpp"
#include "host/core/calendar/calendar.hpp"
#include "host/io/cell.hpp"

namespace fleetcast::io {
namespace {

// What a schema or an array points to. A consumer may move a child out, so each owns its own.
template <class Structure>
struct Node {
  std::vector<std::string> parts;  // the format and the name, or the buffers
  std::vector<const void*> buffers;
  std::vector<Owned<Structure>> children;
  std::vector<Structure*> pointers;
};

template <class Structure>
Owned<Structure> adopt(Structure structure, std::unique_ptr<Node<Structure>> node) {
  for (Owned<Structure>& child : node->children) {
    node->pointers.push_back(child.get());
  }
  structure.n_children = std::ssize(node->pointers);
  structure.children = node->pointers.data();
  structure.private_data = node.release();
  structure.release = [](Structure* self) {
    delete static_cast<Node<Structure>*>(self->private_data);
    self->release = nullptr;
  };
  return Owned<Structure>(&structure);
}

Owned<ArrowSchema> schema_of(const std::string& format, const std::string& name,
                             std::vector<Owned<ArrowSchema>> children = {}) {
  auto node = std::make_unique<Node<ArrowSchema>>();
  node->parts = {format, name};
  node->children = std::move(children);
  ArrowSchema schema{};
  schema.format = node->parts[0].c_str();
  schema.name = node->parts[1].c_str();
  schema.flags = format == "+s" ? 0 : ARROW_FLAG_NULLABLE;
  return adopt(schema, std::move(node));
}

std::string format_of(const DataColumn& column) {
  if (column.kind != ColumnKind::time) {
    constexpr std::array kFormats{"g", "l", "b", "u", "tdD"};  // by ColumnKind
    return kFormats.at(static_cast<std::size_t>(column.kind));
  }
  if (column.digits < 0 || column.digits > 9 || column.digits % 3 != 0) {
    throw InputError(fmt::format("column {}: a time has 0, 3, 6 or 9 digits", shown(column.name)));
  }
  return fmt::format("ts{}:{}", "smun"[column.digits / 3], column.zone);
}

// Too long to be stored within the string, so that it has the heap's alignment.
std::string buffer_of(std::size_t size) {
  std::string buffer(size + sizeof(std::string), '\0');
  return buffer;
}

template <class Cell, class CellAt>
std::string cells_of(std::size_t rows, CellAt cell_at) {
  std::string buffer = buffer_of(rows * sizeof(Cell));
  for (std::size_t row = 0; row < rows; ++row) {
    const auto cell = static_cast<Cell>(cell_at(row));
    std::memcpy(&buffer[row * sizeof(Cell)], &cell, sizeof(Cell));
  }
  return buffer;
}

template <class Predicate>
std::string bits_of(std::size_t rows, Predicate is_set) {
  std::string buffer = buffer_of(rows / 8 + 1);
  for (std::size_t row = 0; row < rows; ++row) {
    buffer[row / 8] = static_cast<char>(buffer[row / 8] | (is_set(row) ? 1 << (row % 8) : 0));
  }
  return buffer;
}

std::vector<std::string> text_buffers(const DataColumn& column) {
  std::string letters;
  std::string offsets = cells_of<std::int32_t>(column.size() + 1, [&](std::size_t row) {
    letters += row > 0 ? std::string_view(column.texts[row - 1]) : "";
    return letters.size();
  });
  if (letters.size() > INT32_MAX) {
    throw InputError(fmt::format("column {}: it passes the limit of 2 GiB of text; give an Arrow stream",
                                 shown(column.name)));
  }
  return {std::move(offsets), std::move(letters)};
}

std::string integer_buffer(const DataColumn& column) {
  const auto at = [&](std::size_t row) {
    return column.integers[row] == kEmptyInteger ? 0 : column.integers[row];
  };
  if (column.kind == ColumnKind::truth) {
    return bits_of(column.size(), [&](std::size_t row) { return at(row) != 0; });
  }
  if (column.kind == ColumnKind::date) {
    return cells_of<std::int32_t>(
        column.size(), [&](std::size_t row) { return at(row) / kDay - (at(row) % kDay < 0 ? 1 : 0); });
  }
  const std::int64_t ticks = column.kind == ColumnKind::time ? std::llround(std::pow(10, column.digits)) : 1;
  return cells_of<std::int64_t>(column.size(), [&](std::size_t row) {
    std::int64_t cell = 0;
    if (__builtin_mul_overflow(at(row), ticks, &cell)) {
      throw InputError(
          fmt::format("column {}: a time lies outside what a timestamp of {} digits can hold; give the input "
                      "a coarser unit",
                      shown(column.name), column.digits));
    }
    return cell;
  });
}

Owned<ArrowArray> array_of(std::size_t rows, std::int64_t nulls, std::unique_ptr<Node<ArrowArray>> node) {
  for (const std::string& part : node->parts) {
    node->buffers.push_back(part.data());
  }
  node->buffers[0] = nulls > 0 ? node->buffers[0] : nullptr;
  ArrowArray array{};
  array.length = static_cast<std::int64_t>(rows);
  array.null_count = nulls;
  array.n_buffers = std::ssize(node->buffers);
  array.buffers = node->buffers.data();
  return adopt(array, std::move(node));
}

Owned<ArrowArray> array_of(const DataColumn& column) {
  auto node = std::make_unique<Node<ArrowArray>>();
  std::int64_t nulls = 0;
  node->parts.push_back(bits_of(column.size(), [&](std::size_t row) {
    const bool is_null = column.kind == ColumnKind::number ? std::isnan(column.numbers[row])
                         : column.kind == ColumnKind::text ? column.texts[row].empty()
                                                           : column.integers[row] == kEmptyInteger;
    nulls += is_null ? 1 : 0;
    return !is_null;
  }));

  if (column.kind == ColumnKind::text) {
    std::ranges::move(text_buffers(column), std::back_inserter(node->parts));
  } else if (column.kind == ColumnKind::number) {
    node->parts.push_back(
        cells_of<double>(column.size(), [&](std::size_t row) { return column.numbers[row]; }));
  } else {
    node->parts.push_back(integer_buffer(column));
  }
  return array_of(column.size(), nulls, std::move(node));
}

struct StreamState {
  DataFrame like;
  std::vector<Owned<ArrowArray>> batches;
  std::size_t taken = 0;
};

StreamState& state_of(ArrowArrayStream* stream) {
  return *static_cast<StreamState*>(stream->private_data);
}

}  // namespace

Owned<ArrowSchema> export_schema(const DataFrame& frame) {
  std::vector<Owned<ArrowSchema>> children;
  children.reserve(frame.columns.size());
  for (const DataColumn& column : frame.columns) {
    children.push_back(schema_of(format_of(column), column.name));
  }
  return schema_of("+s", "", std::move(children));
}

Owned<ArrowArray> export_batch(const DataFrame& frame) {
  auto node = std::make_unique<Node<ArrowArray>>();
  node->parts.emplace_back();
  for (const DataColumn& column : frame.columns) {
    if (column.size() != frame.rows()) {
      throw InputError(fmt::format("column {} has {} rows, and the first has {}", shown(column.name),
                                   column.size(), frame.rows()));
    }
    node->children.push_back(array_of(column));
  }
  return array_of(frame.rows(), 0, std::move(node));
}

Owned<ArrowArrayStream> export_stream(const DataFrame& like, std::vector<Owned<ArrowArray>> batches) {
  auto state = std::make_unique<StreamState>();
  state->batches = std::move(batches);
  for (const DataColumn& column : like.columns) {
    state->like.columns.push_back(column.without_rows());
  }

  ArrowArrayStream stream{};
  stream.private_data = state.release();
  stream.get_schema = [](ArrowArrayStream* self, ArrowSchema* schema) {
    try {
      *schema = export_schema(state_of(self).like).release();
      return 0;
    } catch (const std::exception&) {
      return EINVAL;
    }
  };
  stream.get_next = [](ArrowArrayStream* self, ArrowArray* batch) {
    StreamState& own = state_of(self);
    *batch = own.taken < own.batches.size() ? own.batches[own.taken++].release() : ArrowArray{};
    return 0;
  };
  stream.get_last_error = [](ArrowArrayStream*) -> const char* { return nullptr; };
  stream.release = [](ArrowArrayStream* self) {
    delete &state_of(self);
    self->release = nullptr;
  };
  return Owned<ArrowArrayStream>(&stream);
}

}  // namespace fleetcast::io
