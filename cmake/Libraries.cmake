# The libraries that every build needs, and LIBSVM, which is optional. scripts/install-packages names their Debian packages.

find_package(Boost REQUIRED)
find_package(CLI11 REQUIRED)
find_package(date REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(EXPAT REQUIRED)
find_package(FastFloat REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(TBB REQUIRED)
find_package(xsimd REQUIRED)
find_package(ZLIB REQUIRED)

# Debian's xsimd asks to be linked with xtl, which is only headers, and which we do not use.
set_target_properties(xsimd PROPERTIES INTERFACE_LINK_LIBRARIES "")

# These have no CMake package, or one that needs their programs too.
foreach(header cctz/time_zone.h xxhash.h zip.h zstd.h)
  string(REGEX MATCH "^[a-z]+" name ${header})
  string(TOUPPER ${name} prefix)
  find_path(${prefix}_INCLUDE_DIR ${header} REQUIRED)
  find_library(${prefix}_LIBRARY ${name} REQUIRED)
  add_library(${name} UNKNOWN IMPORTED)
  set_target_properties(${name} PROPERTIES IMPORTED_LOCATION ${${prefix}_LIBRARY}
                        INTERFACE_INCLUDE_DIRECTORIES ${${prefix}_INCLUDE_DIR})
endforeach()

# XGBoost is loaded at its first use. Its real path stays valid without the package of its headers.
find_path(XGBOOST_INCLUDE_DIR xgboost/c_api.h REQUIRED)
find_library(XGBOOST_LIBRARY xgboost REQUIRED)
file(REAL_PATH ${XGBOOST_LIBRARY} xgboost_path)
add_library(xgboost_on_demand INTERFACE)
target_include_directories(xgboost_on_demand SYSTEM INTERFACE ${XGBOOST_INCLUDE_DIR})
target_link_libraries(xgboost_on_demand INTERFACE ${CMAKE_DL_LIBS})

find_path(LIBSVM_INCLUDE_DIR svm.h PATH_SUFFIXES libsvm)
find_library(LIBSVM_LIBRARY svm)
include(CMakeDependentOption)
cmake_dependent_option(FLEETCAST_LIBSVM "Train support vector machines with LIBSVM" ON
                       "LIBSVM_INCLUDE_DIR;LIBSVM_LIBRARY" OFF)

# For pyarrow and the Python package. The Makefile's environment comes before the system's.
if(NOT DEFINED Python_EXECUTABLE AND EXISTS ${PROJECT_SOURCE_DIR}/.venv/bin/python)
  set(Python_EXECUTABLE ${PROJECT_SOURCE_DIR}/.venv/bin/python)
endif()
find_package(Python 3.11 COMPONENTS Interpreter OPTIONAL_COMPONENTS Development.Module QUIET)
