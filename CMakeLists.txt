cmake_minimum_required(VERSION 3.25)
project(fleetcast VERSION 0.1.0 LANGUAGES CXX)

option(FLEETCAST_TESTS "Build the tests" OFF)
option(FLEETCAST_BENCHMARKS "Build the kernel benchmarks" OFF)
option(FLEETCAST_WERROR "Treat compiler warnings as errors" OFF)
set(FLEETCAST_SANITIZE "" CACHE STRING "Sanitisers to build with, such as address,undefined")

include(cmake/Compiler.cmake)
include(cmake/Libraries.cmake)
include(cmake/Simd.cmake)
include(cmake/Cuda.cmake)

add_subdirectory(kernels)
add_subdirectory(host)

if(FLEETCAST_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
