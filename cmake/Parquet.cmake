# Finds Apache Arrow for the Parquet module: a CMake package if there is one, or else the libraries in the pyarrow
# wheel. Those are then listed in FLEETCAST_ARROW_FILES, to be installed beside the module.

option(FLEETCAST_PARQUET "Read and write Parquet, if Apache Arrow is found" ON)
if(NOT FLEETCAST_PARQUET)
  return()
endif()

if(NOT SKBUILD)
  find_package(Parquet CONFIG QUIET)
endif()
if(TARGET Parquet::parquet_shared)
  add_library(fleetcast_arrow INTERFACE)
  target_link_libraries(fleetcast_arrow INTERFACE Parquet::parquet_shared Arrow::arrow_shared)
  return()
endif()

if(Python_EXECUTABLE)
  execute_process(COMMAND ${Python_EXECUTABLE} -c
                          "import importlib.util as u; print(u.find_spec('pyarrow').submodule_search_locations[0])"
                  OUTPUT_VARIABLE FLEETCAST_ARROW_FOLDER OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
endif()
if(FLEETCAST_ARROW_FOLDER)
  file(GLOB FLEETCAST_ARROW_FILES ${FLEETCAST_ARROW_FOLDER}/libparquet.so.* ${FLEETCAST_ARROW_FOLDER}/libarrow.so.*)
endif()
if(NOT FLEETCAST_ARROW_FILES)
  message(WARNING "Building without Parquet: there is neither Apache Arrow nor a Python with pyarrow")
  return()
endif()

add_library(fleetcast_arrow INTERFACE)
target_include_directories(fleetcast_arrow SYSTEM INTERFACE ${FLEETCAST_ARROW_FOLDER}/include)
target_link_libraries(fleetcast_arrow INTERFACE ${FLEETCAST_ARROW_FILES})
