// Parses the command line, runs the command, and turns exceptions into exit statuses.

#include <cstdio>
#include <cstdlib>
#include <exception>
#include <new>

#include "fleetcast/error.hpp"
#include "host/cli/commands.hpp"
#include "host/io/output_file.hpp"

namespace fleetcast::cli {

int execute(const PrintCommand& command) {
  io::OutputFile output("-");
  output.write(command.text);
  output.commit();
  return kDone;
}

int run_program(int count, const char* const* arguments) {
  const auto fail = [](const char* message, int status) {
    std::fprintf(stderr, "fleetcast: %s\n", message);
    return status;
  };

  // XGBoost's threads would spin while they wait, which doubles its time on cores that others use too.
  setenv("OMP_WAIT_POLICY", "passive", 0);

  try {
    return std::visit([](const auto& command) { return execute(command); },
                      parse_command_line(count, arguments));
  } catch (const InputError& error) {
    return fail(error.what(), kBadInput);
  } catch (const std::bad_alloc&) {
    return fail("out of memory; try a smaller --memory or fewer --threads", kFailed);
  } catch (const std::exception& error) {
    return fail(error.what(), kFailed);
  }
}

}  // namespace fleetcast::cli
