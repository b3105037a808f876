// Turns the CSV that a job writes into typed columns. Its numbers read back exactly, so nothing is lost.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "fleetcast/data_frame.hpp"

namespace fleetcast::io {

// Gets the names of a table's columns, and returns those columns without rows.
using ColumnsOf = std::function<DataFrame(const std::vector<std::string>&)>;
using FrameSink = std::function<void(const DataFrame&)>;

class TypedRows {
 public:
  // `sink` gets at least one frame. Where frames end does not depend on how the text was divided.
  TypedRows(ColumnsOf columns_of, bool is_guarded, FrameSink sink);

  // A write that ends in a line break must end a row.
  void write(std::string_view text);
  void finish();

 private:
  void parse();
  void append(DataColumn& column, std::string_view cell) const;
  void deliver();

  ColumnsOf columns_of_;
  bool is_guarded_;
  FrameSink sink_;
  std::string text_;
  DataFrame frame_;
  bool has_delivered_ = false;
};

}  // namespace fleetcast::io
