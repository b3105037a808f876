#include "host/cli/commands.hpp"

int main(int count, char** arguments) {
  return fleetcast::cli::run_program(count, arguments);
}
