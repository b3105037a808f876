// Runs a job under a progress bar, and prints its closing summary.

#include <cstdio>

#include "host/cli/commands.hpp"
#include "host/cli/progress_bar.hpp"
#include "host/cli/summary_text.hpp"

namespace fleetcast::cli {
namespace {

Summary run_with_progress(const JobCommand& command) {
  Job job = command.job;
  job.wants_leaderboard = !command.quiet;
  ProgressBar bar;
  if (!command.quiet) {
    job.progress = [&bar](std::string_view phase, std::uint64_t done, std::uint64_t total) {
      bar.show(phase, done, total);
    };
  }
  return command.run(job);
}

}  // namespace

int execute(const JobCommand& command) {
  const Summary summary = run_with_progress(command);

  std::string text = command.quiet ? "" : summary_text(summary);
  if (summary.strict_tripped) {
    text += "fleetcast: " + strict_text(summary) + '\n';
  }
  std::fputs(text.c_str(), stderr);
  return summary.strict_tripped ? kStrictTripped : kDone;
}

}  // namespace fleetcast::cli
