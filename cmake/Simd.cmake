# Compiles the *.simd.cc files once for each SIMD level. The program picks among them at run time.

set(FLEETCAST_SIMD_LEVELS baseline avx2 avx512)

# Elsewhere than on x86-64 all three are the baseline, and only that one is ever chosen.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(FLEETCAST_FLAGS_avx2 -mavx2 -mfma -mtune=haswell)
  set(FLEETCAST_FLAGS_avx512 -mavx2 -mfma -mavx512f -mavx512cd -mavx512dq -mavx512bw -mavx512vl
                             -mtune=skylake-avx512 -mprefer-vector-width=512)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    # GCC bug 105593: false alarms inside its own AVX-512 headers.
    list(APPEND FLEETCAST_FLAGS_avx512 -Wno-uninitialized -Wno-maybe-uninitialized)
  endif()
endif()

function(fleetcast_simd_sources target)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.simd.cc)
  if(FLEETCAST_SANITIZE STREQUAL thread)
    # These work in a thread's own scratch, where watching every access makes them fifty times as slow.
    set(solitary ${sources})
    list(FILTER solitary INCLUDE REGEX "/kernels/(arima|columns|ets|network|theta)/")
    set_source_files_properties(${solitary} PROPERTIES COMPILE_OPTIONS -fno-sanitize=thread)
  endif()
  foreach(level IN LISTS FLEETCAST_SIMD_LEVELS)
    add_library(${target}_${level} OBJECT ${sources})
    target_link_libraries(${target}_${level} PRIVATE fleetcast_options xsimd)
    target_compile_options(${target}_${level} PRIVATE ${FLEETCAST_FLAGS_${level}})
    if(FLEETCAST_SANITIZE MATCHES address)
      # Guarding the scope of every temporary register makes these loops 13 times as slow. The emulator runs
      # the shared arithmetic with that guard.
      target_compile_options(${target}_${level} PRIVATE -fno-sanitize-address-use-after-scope)
    endif()
    target_compile_definitions(${target}_${level} PRIVATE FLEETCAST_LEVEL=${level})
    target_sources(${target} PRIVATE $<TARGET_OBJECTS:${target}_${level}>)
  endforeach()
endfunction()
