#include "host/engine/jobs/whole_panel.hpp"

#include <fmt/format.h>

#include "fleetcast/error.hpp"

namespace fleetcast {

void visit_series(Run& run, io::Table& table, const std::function<void(std::uint32_t, const Series&)>& use) {
  struct Item {
    io::StoredSeries rows;
    std::uint64_t cost;
  };

  const auto next = [&]() -> std::optional<Item> {
    std::optional<io::StoredSeries> rows = table.next();
    if (!rows) {
      return std::nullopt;
    }
    const std::uint64_t cost = rows->length;
    return Item{std::move(*rows), cost};
  };
  const auto work = [&](std::span<const Item> items, Yield& yield) {
    for (const Item& item : items) {
      const Series series = table.lay_out(item.rows);
      if (yield.admits(series)) {
        yield.add(series, {});
        use(item.rows.number, series);
      } else {
        yield.add_failed(series);
      }
    }
  };

  run.check(table);
  run.summary().frequency = table.facts().frequency;
  run.stream({table.facts().series, table.facts().rows}, next, work);
}

void check_held(const Run& run, std::uint64_t bytes, std::string_view what, std::string_view otherwise) {
  // The table and the chunks may take the other half.
  constexpr std::uint64_t kShare = 2;
  if (bytes > run.job().resources.memory / kShare) {
    const std::uint64_t megabytes = (bytes >> 20) + 1;
    throw InputError(fmt::format("--memory: {} take about {} MB; give --memory {}M, or {}", what, megabytes,
                                 megabytes * kShare, otherwise));
  }
}

}  // namespace fleetcast
