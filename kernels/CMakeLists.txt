fleetcast_library(fleetcast_kernels FOLDERS runtime scan PUBLIC TBB::tbb PRIVATE fmt::fmt ${CMAKE_DL_LIBS})

include(cuda.cmake OPTIONAL)
