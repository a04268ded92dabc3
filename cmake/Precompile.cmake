# Shares a precompiled Eigen among the programs, and a precompiled Eigen and Catch2 among the tests.
# Included last, when every target has its flags.

# Sets `result` to whether neither `target` nor what it links departs from the flags of `owner`, or configures Eigen
# or Catch2.
function(fbsplit_has_common_flags target owner result)
  set(${result} FALSE PARENT_SCOPE)
  get_property(common_options TARGET ${owner} PROPERTY COMPILE_OPTIONS)
  get_property(options TARGET ${target} PROPERTY COMPILE_OPTIONS)
  get_property(definitions TARGET ${target} PROPERTY COMPILE_DEFINITIONS)
  get_property(folder TARGET ${target} PROPERTY SOURCE_DIR)

  get_property(sources TARGET ${target} PROPERTY SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(ABSOLUTE_PATH source BASE_DIRECTORY "${folder}")
    get_property(own_options SOURCE "${source}" TARGET_DIRECTORY ${target} PROPERTY COMPILE_OPTIONS)
    list(APPEND options ${own_options})
    if(EXISTS "${source}")
      file(STRINGS "${source}" own_definitions REGEX "^#(define|undef) ")
      list(APPEND definitions ${own_definitions})
    endif()
  endforeach()

  get_property(pending TARGET ${target} PROPERTY LINK_LIBRARIES)
  while(pending)
    list(POP_FRONT pending library)
    # Imported targets are not visible from here, so these two are known by name.
    if(library MATCHES "^(OpenMP|MPI)::")
      return()
    elseif(TARGET "${library}")
      get_property(its_options TARGET ${library} PROPERTY INTERFACE_COMPILE_OPTIONS)
      get_property(its_definitions TARGET ${library} PROPERTY INTERFACE_COMPILE_DEFINITIONS)
      get_property(its_libraries TARGET ${library} PROPERTY INTERFACE_LINK_LIBRARIES)
      list(APPEND options ${its_options})
      list(APPEND definitions ${its_definitions})
      list(APPEND pending ${its_libraries})
    endif()
  endwhile()

  if("${options}" STREQUAL "${common_options}" AND NOT definitions MATCHES "EIGEN_|CATCH_CONFIG|NDEBUG")
    set(${result} TRUE PARENT_SCOPE)
  endif()
endfunction()

# Precompiles HEADERS once for all targets in the global property fbsplit_`kind`.
function(fbsplit_share_headers kind)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "HEADERS;LIBRARIES;OPTIONS")
  get_property(targets GLOBAL PROPERTY fbsplit_${kind})
  if(NOT targets)
    return()
  endif()
  set(owner fbsplit_${kind}_headers)
  file(CONFIGURE OUTPUT ${owner}.cpp CONTENT "int main() {}\n")
  add_executable(${owner} EXCLUDE_FROM_ALL "${PROJECT_BINARY_DIR}/${owner}.cpp")
  target_link_libraries(${owner} PRIVATE ${arg_LIBRARIES})
  target_compile_options(${owner} PRIVATE ${arg_OPTIONS})
  target_precompile_headers(${owner} PRIVATE ${arg_HEADERS})
  foreach(target IN LISTS targets)
    fbsplit_has_common_flags(${target} ${owner} common)
    if(common)
      target_precompile_headers(${target} REUSE_FROM ${owner})
    endif()
  endforeach()
endfunction()

set(eigen_headers <Eigen/Dense> <Eigen/Sparse>)
# Clang's builds serve the linter, which skips what is precompiled, and they show a test's missing includes.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  list(APPEND eigen_headers <fbsplit/fbsplit.hpp>)
endif()
fbsplit_share_headers(programs HEADERS ${eigen_headers} <iostream> LIBRARIES fbsplit::fbsplit)
fbsplit_share_headers(checks HEADERS ${eigen_headers} <iostream> LIBRARIES fbsplit::fbsplit
  OPTIONS ${fbsplit_test_options})
fbsplit_share_headers(tests HEADERS ${eigen_headers} <support/catch.hpp>
  LIBRARIES fbsplit_test_support OPTIONS ${fbsplit_test_options})
