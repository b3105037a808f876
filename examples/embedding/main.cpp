// Forecasts a series that is in memory, or the file that the first argument names.

#include <cstdio>
#include <fleetcast/call.hpp>

int main(int count, char** arguments) {
  using fleetcast::DataColumn;

  fleetcast::Call call("forecast");
  if (count > 1) {
    call.argument(arguments[1]);
  } else {
    const std::vector<double> quarters{10, 14, 8, 20, 12, 16, 10, 22, 14, 18, 12, 24, 16, 20, 14, 26};
    call.argument(fleetcast::DataFrame{{DataColumn::of("sales", quarters)}});
  }
  call.option("horizon", 4).option("season", 4).option("model", "holt_winters").option("level", 80);

  try {
    const fleetcast::DataFrame table = call.run().table;
    for (std::size_t row = 0; row < table.rows(); ++row) {
      std::printf("%.1f (%.1f to %.1f)\n", table["holt_winters"].numbers[row],
                  table["holt_winters-lo-80"].numbers[row], table["holt_winters-hi-80"].numbers[row]);
    }
  } catch (const fleetcast::InputError& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 2;
  }
}
