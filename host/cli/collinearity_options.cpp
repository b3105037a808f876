// The options of `analyze collinearity`.
#include "host/cli/job_declaration.hpp"
#include "host/cli/option_groups.hpp"

namespace fleetcast::cli {
namespace {

void add_collinearity(Options& options, Job& job) {
  add_input(options, job);
  options.list("--factors", "COLUMN,...", "The columns to compare", append_to(job.settings.factors));
  options.repeated("-m,--model", "SPEC",
                   "Compare the terms of this regression, such as 'regression(lags=3,degree=2)'",
                   [&job](const std::string& value) { job.settings.models.push_back(parse_spec(value)); });
  options.flag("--no-center", "Leave the columns their means, and add a constant one, as Belsley does",
               job.centred_collinearity, false);
  add_feature_inputs(options, job);
  add_calendar(options, job);
}

}  // namespace

JobDeclaration declare_collinearity() {
  return {.name = "collinearity",
          .help = "Belsley's condition indexes and variance proportions of factors or terms",
          .run = run_collinearity,
          .add_options = add_collinearity};
}

}  // namespace fleetcast::cli
