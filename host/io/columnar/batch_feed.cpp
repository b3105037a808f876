#include "host/io/columnar/batch_feed.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <map>

#include "host/io/cell.hpp"
#include "host/io/csv_text.hpp"

namespace fleetcast::io {
namespace {

using Kind = ColumnView::Kind;

// pandas keeps the row numbers of a filtered frame in such a column.
bool is_row_label(const ColumnView& column) {
  return column.kind() == Kind::integer && column.name().starts_with("__index_level_");
}

bool names_utc(const std::string& zone) {
  return zone == "UTC" || zone == "utc" || zone == "Etc/UTC" || zone == "+00:00" || zone == "Z";
}

class BatchFeed final : public Feed {
 public:
  BatchFeed(std::unique_ptr<Batches> batches, std::string name)
      : batches_(std::move(batches)), name_(std::move(name)), first_(batches_->next()) {
    if (!first_) {
      throw InputError(fmt::format("{}: has no rows", name_));
    }
    for (const ColumnView& column : first_->columns) {
      if (!is_row_label(column)) {
        header_.push_back(&column);
      }
    }
    if (header_.empty()) {
      throw InputError(fmt::format("{}: has no columns", name_));
    }
    is_wanted_.assign(header_.size(), true);
    take_up(first_);
  }

  const std::string& name() const override { return name_; }
  char delimiter() const override { return ','; }
  std::uint64_t position() const override { return rest_.line - 1; }
  std::uint64_t size() const override { return batches_->rows(); }

  bool next(Block& block, std::size_t size) override {
    std::string text;
    const std::uint64_t line = has_given_names_ ? rest_.line : 0;
    for (std::size_t index = 0; index < header_.size() && !has_given_names_; ++index) {
      append_field(text, header_[index]->name(), true);
      text += index + 1 < header_.size() ? ',' : '\n';
    }
    has_given_names_ = true;
    for (Slice slice; take(slice, 1);) {
      append_csv(text, slice, {});
      if (text.size() >= size) {
        break;
      }
    }
    block.assign(text, line);
    return !text.empty();
  }

  bool has_decimal_points(std::span<const std::size_t> columns) const override {
    return std::ranges::all_of(columns,
                               [&](std::size_t column) { return header_[column]->kind() != Kind::text; });
  }

  StoredTypes begin(const Layout& layout, Sample& /*sample*/) override {
    is_wanted_.assign(header_.size(), false);
    const std::vector<std::size_t> time(layout.time ? 1 : 0, layout.time.value_or(0));
    std::vector<std::string> wanted;
    for (const auto* columns : {&layout.ids, &time, &layout.values, &layout.factors, &layout.statics}) {
      for (const std::size_t column : *columns) {
        check_readable(*header_[column], true);
        is_wanted_[column] = true;
        wanted.push_back(header_[column]->name());
      }
    }
    wanted_count_ = wanted.size();
    batches_->restart(wanted);
    rest_ = {};

    StoredTypes types;
    types.has_integer_ids = layout.ids.size() == 1 && header_[layout.ids[0]]->fits_integer();
    if (const ColumnView* column = layout.time ? header_[*layout.time] : nullptr;
        column != nullptr && column->kind() == Kind::timestamp) {
      types.timestamp_digits = column->digits();
      types.zone = names_utc(column->zone()) ? "" : column->zone();
    }
    return types;
  }

  bool next_portion(Portion& portion, std::size_t size) override {
    return take(portion.slice, static_cast<std::int64_t>(size / sizeof(double) / wanted_count_) + 1);
  }

 private:
  void check_readable(const ColumnView& column, bool has_role) const {
    if (has_role && column.kind() == Kind::unreadable) {
      throw InputError(fmt::format(
          "{}: column {} cannot be read; store it as numbers, text, dates or timestamps, or remove it",
          batches_->place(), shown(column.name())));
    }
  }

  // The files of a folder may order and type their columns differently.
  void take_up(SharedBatch batch) {
    std::multimap<std::string_view, const ColumnView*> by_name;
    for (const ColumnView& column : batch->columns) {
      by_name.emplace(column.name(), &column);
    }
    auto columns = std::make_shared<std::vector<const ColumnView*>>(header_.size());
    for (std::size_t index = 0; index < header_.size(); ++index) {
      const std::string& name = header_[index]->name();
      const auto found = by_name.lower_bound(name);
      if (found != by_name.end() && found->first == name) {
        check_readable(*found->second, is_wanted_[index] && wanted_count_ > 0);
        (*columns)[index] = is_wanted_[index] ? found->second : nullptr;
        by_name.erase(found);
      } else if (is_wanted_[index] && wanted_count_ > 0) {
        throw InputError(
            fmt::format("{}: it lacks the column {} of the files before it", batches_->place(), shown(name)));
      }
    }
    const std::int64_t rows = batch->rows;
    rest_ = {std::move(batch), std::move(columns), 0, rows, rest_.line};
  }

  bool take(Slice& slice, std::int64_t rows) {
    if (rest_.count == 0) {
      SharedBatch batch = batches_->next();
      if (!batch) {
        return false;
      }
      take_up(std::move(batch));
    }
    slice = rest_;
    slice.count = std::min(rows, rest_.count);
    rest_.first += slice.count;
    rest_.count -= slice.count;
    rest_.line += slice.count;
    return true;
  }

  std::unique_ptr<Batches> batches_;
  std::string name_;
  SharedBatch first_;
  std::vector<const ColumnView*> header_;  // into first_
  std::vector<bool> is_wanted_;
  std::size_t wanted_count_ = 0;  // until the layout is known
  bool has_given_names_ = false;
  Slice rest_;  // of the current batch
};

}  // namespace

std::unique_ptr<Feed> feed_of(std::unique_ptr<Batches> batches, const std::string& name) {
  return std::make_unique<BatchFeed>(std::move(batches), name);
}

File batches_as_csv(std::unique_ptr<Batches> batches, const std::string& name) {
  constexpr std::size_t kBlockSize = std::size_t{64} << 10;
  BatchFeed feed(std::move(batches), name);
  File csv = File::temporary();
  for (Block block; feed.next(block, kBlockSize);) {
    csv.write({block.buffer.data(), block.end});
  }
  if (::lseek(csv.descriptor(), 0, SEEK_SET) != 0) {
    csv.fail("rewind");
  }
  return csv;
}

}  // namespace fleetcast::io
