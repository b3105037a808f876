# Language level, warnings and floating-point rules for all of our own code.

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

find_program(CCACHE_PROGRAM ccache)
if(CCACHE_PROGRAM)
  # -Werror changes no object, so `make test` takes over those of `make demo`. A warning that they hold is printed
  # again without stopping the build; from an empty cache, as in CI, it stops it.
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_IGNOREOPTIONS=-Werror ${CCACHE_PROGRAM})
  set(CMAKE_CUDA_COMPILER_LAUNCHER ${CCACHE_PROGRAM})
endif()

add_library(fleetcast_options INTERFACE)
target_include_directories(fleetcast_options INTERFACE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/host/include)

# A fused multiply-add rounds differently, so it happens only where the code writes one.
# The last three flags let loops vectorise; none of them changes a result unless a pragma asks for it.
set(cxx_flags -Wall -Wextra -Wshadow -Wnon-virtual-dtor -ffp-contract=off -fno-math-errno -fno-trapping-math
              -fopenmp-simd)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  list(APPEND cxx_flags -Wno-restrict) # GCC bug 105651: a false alarm inside std::string
endif()
if(FLEETCAST_WERROR)
  list(APPEND cxx_flags -Werror)
endif()
if(FLEETCAST_SANITIZE)
  list(APPEND cxx_flags -fsanitize=${FLEETCAST_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer
       -D_GLIBCXX_ASSERTIONS)
  if(FLEETCAST_SANITIZE STREQUAL thread)
    list(APPEND cxx_flags -Wno-tsan) # of the fences in oneTBB's and the standard library's headers
  endif()
  target_link_options(fleetcast_options INTERFACE -fsanitize=${FLEETCAST_SANITIZE})
endif()
target_compile_options(fleetcast_options INTERFACE "$<$<COMPILE_LANGUAGE:CXX>:${cxx_flags}>")

# A static library of every source file in the given folders.
function(fleetcast_library name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "FOLDERS;PUBLIC;PRIVATE")
  list(TRANSFORM arg_FOLDERS APPEND /*.cpp)
  file(GLOB sources CONFIGURE_DEPENDS ${arg_FOLDERS})
  if(NOT sources)
    return()
  endif()
  add_library(${name} STATIC ${sources})
  target_link_libraries(${name} PUBLIC fleetcast_options ${arg_PUBLIC} PRIVATE ${arg_PRIVATE})
endfunction()
