// `sample`: writes made-up series as a long table.

#include <algorithm>

#include "host/cli/commands.hpp"
#include "host/core/samples.hpp"
#include "host/engine/jobs/column_kinds.hpp"
#include "host/engine/pipeline.hpp"
#include "host/io/csv_text.hpp"
#include "host/io/table_output.hpp"

namespace fleetcast::cli {
namespace {

constexpr std::int64_t kChunkRows = 1 << 15;

void append_rows(std::string& text, const Series& series, TimeStyle style) {
  for (std::int64_t t = 0; t < std::ssize(series.values); ++t) {
    text += series.id;
    text += ',';
    append_time(text, series.timeline.time_at(t), style);
    text += ',';
    io::append_number(text, series.values[t]);
    text += '\n';
  }
}

}  // namespace

void write_sample(const SampleCommand& command, const io::FrameSink& sink) {
  const SampleKind& kind = find_sample_kind(command.kind);
  const SampleShape shape{command.length.value_or(kind.usual.length),
                          command.period.value_or(kind.usual.period),
                          command.noise.value_or(kind.usual.noise)};
  io::TableFacts facts;
  facts.style = kind.style();
  const auto columns_of = [&](const std::vector<std::string>& names) { return typed_columns(names, facts); };
  io::TableOutput output({.path = command.output, .sink = sink, .columns_of = columns_of});
  output.write("unique_id,ds,y\n");

  std::int64_t taken = 0;
  const auto take = [&]() -> Work {
    const std::int64_t first = taken;
    taken = std::min(taken + kChunkRows / shape.length + 1, command.series);
    if (taken == first) {
      return nullptr;
    }
    return [&, first, last = taken]() -> Delivery {
      std::string text;
      for (std::int64_t number = first + 1; number <= last; ++number) {
        append_rows(text, kind.series(number, shape, command.seed), kind.style());
      }
      return [&output, text = std::move(text)] { output.write(text); };
    };
  };

  const int threads = usable_cores();
  with_threads(threads, [&] { run_pipeline(2 * static_cast<std::size_t>(threads), take); });
  output.commit();
}

int execute(const SampleCommand& command) {
  write_sample(command, {});
  return kDone;
}

}  // namespace fleetcast::cli
