// The options of `analyze granger`.
#include "host/cli/job_declaration.hpp"
#include "host/cli/option_groups.hpp"

namespace fleetcast::cli {
namespace {

void add_granger(Options& options, Job& job) {
  causality::Options& own = job.granger;
  add_input(options, job);
  options.flag("--conditional", "Tests each cause with all the other series in the regression",
               own.test.conditional);
  options.number("--order", "The lags of each series; chosen if left out", own.test.order, 1,
                 causality::kHighestOrder);
  options.number("--max-order", "The highest order to choose from (default 8)", own.test.most_order, 1,
                 causality::kHighestOrder);
  options.choice<causality::Criterion>("--criterion", {"aic", "bic"}, "What chooses the order (default aic)",
                                       own.test.criterion);
  options.number("--differences", "Of every series; by ADF and KPSS if left out", own.differences, 0,
                 causality::kMostDifferences);
  options.number("--alpha", "The false discovery rate (default 0.05)", own.test.alpha, 0.0, 1.0);
  options.text("--group", "COLUMN", "Tests only series that share a value in this column", own.group);
  options.list("--targets", "ID,...", "The series to explain (default: all)", append_to(own.targets));
  options.list("--causes", "ID,...", "The series that may explain them (default: all)",
               append_to(own.causes));
  options.number("--max-pairs", "Refuses to test more pairs (default 1000000)", own.most_pairs,
                 std::int64_t{1}, std::int64_t{INT64_MAX});
  options.flag("--links-only", "Writes only the pairs that pass", own.only_links);
  options.text("--dot", "FILE", "Writes the graph of links, for Graphviz", job.attachment);
  add_frequency(options, job);
}

}  // namespace

JobDeclaration declare_granger() {
  return {.name = "granger",
          .help = "Which series' past helps to forecast which other",
          .run = run_granger,
          .add_options = add_granger};
}

}  // namespace fleetcast::cli
