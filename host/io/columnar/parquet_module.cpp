#include "host/io/columnar/parquet_module.hpp"

#include <fmt/format.h>

#include "fleetcast/error.hpp"
#include "kernels/runtime/module_folders.hpp"

namespace fleetcast::io {
namespace {

constexpr const char* kModuleName = "libfleetcast_parquet.so";

// Never closed: Arrow leaves exit handlers behind.
const ParquetModule* load() {
  for (const std::filesystem::path& folder : kernels::module_folders()) {
    if (std::error_code error; std::filesystem::exists(folder / kModuleName, error)) {
      void* const module = dlopen((folder / kModuleName).c_str(), RTLD_NOW | RTLD_LOCAL);
      void* const entry = module != nullptr ? dlsym(module, kParquetEntry) : nullptr;
      if (entry == nullptr) {
        throw InputError(fmt::format("the Parquet module cannot be loaded: {}", dlerror()));
      }
      return reinterpret_cast<ParquetEntry>(entry)();
    }
  }
  throw InputError(fmt::format(
      "Parquet needs {}, which this build lacks; use CSV, or build with Apache Arrow", kModuleName));
}

}  // namespace

const ParquetModule& parquet_module() {
  static const ParquetModule* const module = load();
  return *module;
}

}  // namespace fleetcast::io
