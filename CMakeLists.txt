cmake_minimum_required(VERSION 3.21...3.31)

include(cmake/Version.cmake)
project(fbsplit
  VERSION ${fbsplit_header_version}
  DESCRIPTION "Forward-backward splitting with history and deviations"
  LANGUAGES CXX)

option(FBSPLIT_BUILD_TESTS "Build the tests (needs Catch2)" ${PROJECT_IS_TOP_LEVEL})
option(FBSPLIT_BUILD_EXAMPLES "Build the examples and programs" ${PROJECT_IS_TOP_LEVEL})
option(FBSPLIT_BUILD_BENCHMARKS "Build the benchmarks (needs Google Benchmark)" OFF)
option(FBSPLIT_NATIVE "Build denoise, fit and solve_qp for the CPU of this machine; packagers switch it off" ON)
option(FBSPLIT_WARNINGS_AS_ERRORS "Fail on a warning in the tests, examples and benchmarks" OFF)
option(FBSPLIT_PRECOMPILE_HEADERS "Precompile Eigen and Catch2 for the tests, examples and benchmarks" OFF)
option(FBSPLIT_TEST_VERDICTS "Also test the verdicts on planted problems, which takes long to compile" OFF)
option(FBSPLIT_TEST_PACKAGING "Also test each way of packaging the library (see docs/installing.md)" OFF)
option(FBSPLIT_INSTALL "Add the install rules" ${PROJECT_IS_TOP_LEVEL})
set(FBSPLIT_DATA_DIR "" CACHE PATH "Folder of outside data sets; enables the tests tagged [data]")

# No version argument to find_package accepts both Eigen 3.4 and Eigen 5.
set(fbsplit_minimum_eigen 3.4)
if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 REQUIRED NO_MODULE)
  if(Eigen3_VERSION VERSION_LESS fbsplit_minimum_eigen)
    message(FATAL_ERROR "fbsplit needs Eigen ${fbsplit_minimum_eigen} or later, but found ${Eigen3_VERSION}")
  endif()
endif()

add_library(fbsplit INTERFACE)
add_library(fbsplit::fbsplit ALIAS fbsplit)
target_include_directories(fbsplit INTERFACE "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>")
target_compile_features(fbsplit INTERFACE cxx_std_20)
target_link_libraries(fbsplit INTERFACE Eigen3::Eigen)

if(FBSPLIT_INSTALL)
  include(cmake/Install.cmake)
endif()
if(PROJECT_IS_TOP_LEVEL)
  include(cmake/Docs.cmake)
endif()

if(FBSPLIT_BUILD_TESTS OR FBSPLIT_BUILD_EXAMPLES OR FBSPLIT_BUILD_BENCHMARKS)
  include(cmake/Targets.cmake)
endif()
if(FBSPLIT_BUILD_TESTS)
  enable_testing()
endif()

# Tests and benchmarks use libraries that the examples define.
if(FBSPLIT_BUILD_EXAMPLES)
  add_subdirectory(examples)
endif()
if(FBSPLIT_BUILD_BENCHMARKS)
  add_subdirectory(benchmarks)
endif()
if(FBSPLIT_BUILD_TESTS)
  add_subdirectory(tests)
endif()
if(FBSPLIT_PRECOMPILE_HEADERS)
  include(cmake/Precompile.cmake)
endif()
