if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang" OR MSVC)
  return()
endif()

# A program of its own, since the linker would mix its functions with those compiled without the flag.
add_executable(test_fast_math fast_math.cpp)
target_link_libraries(test_fast_math PRIVATE fbsplit::fbsplit)
target_compile_options(test_fast_math PRIVATE -O2 -ffast-math
  "$<$<CXX_COMPILER_ID:Clang,AppleClang>:-Wno-unknown-warning-option;-Wno-nan-infinity-disabled>")
target_link_options(test_fast_math PRIVATE -ffast-math)
add_test(NAME test_fast_math COMMAND test_fast_math)
