find_package(GTest REQUIRED)
include(GoogleTest)

# A test program of every source file in one folder.
function(fleetcast_test folder)
  file(GLOB sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/tests/${folder}/*.cpp)
  if(NOT sources)
    return()
  endif()
  add_executable(${folder}_test ${sources})
  target_link_libraries(${folder}_test PRIVATE fleetcast_options GTest::gmock GTest::gtest_main ${ARGN})
  target_compile_options(${folder}_test PRIVATE -O1) # test bodies compile in half the time
  set_target_properties(${folder}_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  gtest_discover_tests(${folder}_test TEST_PREFIX ${folder}. DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES
                       DISCOVERY_TIMEOUT 60)
endfunction()

fleetcast_test(calendar fleetcast_calendar)
fleetcast_test(io fleetcast_io TBB::tbb ZLIB::ZLIB)
include(emulator/emulator.cmake OPTIONAL)
