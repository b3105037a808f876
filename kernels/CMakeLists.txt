fleetcast_library(fleetcast_kernels FOLDERS runtime arima columns demand dtw dtw/cpu ets fit flexible gram
                  harmonic maps neighbours network residual residual/cpu scan scan/cpu smooth ssa ssa/cpu stl theta
                  PUBLIC TBB::tbb PRIVATE Boost::headers Eigen3::Eigen fmt::fmt ${CMAKE_DL_LIBS})
fleetcast_simd_sources(fleetcast_kernels)

include(cuda.cmake OPTIONAL)
