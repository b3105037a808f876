// Takes the place of the toolkit's header of this name. The types and the C API are still NVIDIA's own.
#pragma once

#include "tests/emulator/builtins.hpp"
