# The Python package. In a build folder it is importable from python/; scikit-build-core makes the wheel.

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT
                OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
find_package(nanobind CONFIG REQUIRED)

set(package ${PROJECT_BINARY_DIR}/python/fleetcast)
nanobind_add_module(fleetcast_python NB_SUPPRESS_WARNINGS core.cpp objects.cpp)
set_target_properties(fleetcast_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package}
                      INSTALL_RPATH $ORIGIN/lib)
target_link_libraries(fleetcast_python PRIVATE fleetcast_options fleetcast_shared)
if(TARGET fleetcast_cuda)
  add_dependencies(fleetcast_python fleetcast_cuda)
endif()

if(SKBUILD)
  install(TARGETS fleetcast_python LIBRARY DESTINATION . COMPONENT runtime)
  install(FILES ${xgboost_path} DESTINATION lib/fleetcast RENAME libxgboost.so COMPONENT runtime)
else()
  file(GLOB files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/fleetcast fleetcast/*.*)
  file(MAKE_DIRECTORY ${package})
  foreach(name IN LISTS files)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/fleetcast/${name} ${package}/${name} SYMBOLIC)
  endforeach()
endif()
