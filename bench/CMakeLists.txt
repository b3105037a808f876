find_package(benchmark REQUIRED)

add_executable(kernel_bench kernel_bench.cpp residual_bench.cpp warp_bench.cpp)
target_link_libraries(kernel_bench PRIVATE fleetcast_engine benchmark::benchmark)
fleetcast_simd_sources(kernel_bench)
