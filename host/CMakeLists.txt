fleetcast_library(fleetcast_text FOLDERS core/text PUBLIC fmt::fmt)
fleetcast_library(fleetcast_calendar FOLDERS core/calendar PUBLIC fleetcast_text PRIVATE cctz date::date)
fleetcast_library(fleetcast_io FOLDERS io io/workbook PUBLIC fleetcast_calendar
                  PRIVATE FastFloat::fast_float TBB::tbb ZLIB::ZLIB EXPAT::EXPAT xxhash zip zstd)
fleetcast_library(fleetcast_core FOLDERS core PUBLIC fleetcast_calendar PRIVATE Boost::headers xxhash)
fleetcast_library(fleetcast_models
                  FOLDERS analysis analysis/causality analysis/direction analysis/events analysis/selection
                  models models/arima models/baseline models/combining models/features models/global
                  models/intermittent models/learnt models/local models/network models/pattern
                  models/regression models/seasonal
                  models/smoothing models/subspace models/superposition models/support models/vector
                  PUBLIC fleetcast_core fleetcast_kernels PRIVATE Boost::headers Eigen3::Eigen
                  nlohmann_json::nlohmann_json xgboost_on_demand)
set_source_files_properties(models/learnt/xgboost.cpp PROPERTIES
                            COMPILE_DEFINITIONS FLEETCAST_XGBOOST_LIBRARY="${xgboost_path}")
if(FLEETCAST_LIBSVM)
  set_source_files_properties(models/learnt/libsvm.cpp PROPERTIES
                              COMPILE_DEFINITIONS FLEETCAST_LIBSVM INCLUDE_DIRECTORIES ${LIBSVM_INCLUDE_DIR})
  target_link_libraries(fleetcast_models PRIVATE ${LIBSVM_LIBRARY})
endif()
fleetcast_library(fleetcast_engine FOLDERS engine engine/hierarchy engine/jobs PUBLIC fleetcast_models fleetcast_io
                  PRIVATE nlohmann_json::nlohmann_json xxhash ZLIB::ZLIB)

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(fleetcast ${cli_sources})
target_link_libraries(fleetcast PRIVATE fleetcast_engine CLI11::CLI11)
target_compile_definitions(fleetcast PRIVATE FLEETCAST_VERSION="${PROJECT_VERSION}")
# Nothing there is hot, and CLI11 takes three times as long to compile at -O3.
set_source_files_properties(cli/options.cpp PROPERTIES COMPILE_OPTIONS -O1)
