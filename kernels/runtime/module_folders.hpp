// Where the libraries lie that are loaded on demand.
#pragma once

#include <dlfcn.h>

#include <filesystem>
#include <vector>

namespace fleetcast::kernels {

// When this code is in a shared library, that library's folder; and ../lib beside the program.
inline std::vector<std::filesystem::path> module_folders() {
  namespace fs = std::filesystem;
  std::vector<fs::path> folders;
  std::error_code error;
  const fs::path program = fs::read_symlink("/proc/self/exe", error);

  // For the program itself dladdr gives argv[0], which is no path to trust.
  Dl_info self{};
  if (dladdr("", &self) != 0 && self.dli_fname != nullptr) {
    const fs::path library = self.dli_fname;
    if (library.is_absolute() && !fs::equivalent(library, program, error)) {
      folders.push_back(library.parent_path());
    }
  }
  if (!program.empty()) {
    folders.push_back(program.parent_path().parent_path() / "lib");
  }
  return folders;
}

}  // namespace fleetcast::kernels
