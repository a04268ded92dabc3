# How the project's own tests, examples and benchmarks are built. None of it reaches a user's targets.

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)

if(MSVC)
  add_compile_options(/W4 /bigobj /utf-8 $<$<BOOL:${FBSPLIT_WARNINGS_AS_ERRORS}>:/WX>)
else()
  add_compile_options(-Wall -Wextra -Wconversion -Wshadow -Wpedantic $<$<BOOL:${FBSPLIT_WARNINGS_AS_ERRORS}>:-Werror>)
  # Eigen 3.4 frees twice if a resize runs out of memory, and g++ reports that wherever it happens to inline one.
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 12)
    add_compile_options(-Wno-use-after-free)
  endif()
  # g++ collects its garbage from 128 MB on, which takes a tenth of the time. This still fits the 2 GiB of a job.
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    add_compile_options(--param=ggc-min-heapsize=655360)
  endif()
  # The tests take far longer to compile than to run. The applications keep the full optimisation.
  set(fbsplit_test_options $<$<CONFIG:Release>:-Og>)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # At -Og, g++ cannot follow the flag of a std::optional.
    list(APPEND fbsplit_test_options -Wno-maybe-uninitialized)
  endif()
endif()

# fbsplit_add_subfolders([EXCEPT name...])
# Adds each sub-folder of the current folder that has a CMakeLists.txt, in alphabetical order.
function(fbsplit_add_subfolders)
  cmake_parse_arguments(PARSE_ARGV 0 arg "" "" "EXCEPT")
  file(GLOB lists CONFIGURE_DEPENDS "${CMAKE_CURRENT_SOURCE_DIR}/*/CMakeLists.txt")
  foreach(list IN LISTS lists)
    cmake_path(GET list PARENT_PATH folder)
    cmake_path(GET folder FILENAME name)
    if(NOT name IN_LIST arg_EXCEPT)
      add_subdirectory("${folder}")
    endif()
  endforeach()
endfunction()

# fbsplit_add_program(NAME SOURCES file... [LIBRARIES target...])
# The executable target NAME, written to bin/ in the build tree. In a folder that sets fbsplit_programs_are_checks, whose
# programs only check a small answer, it is compiled as the tests are.
function(fbsplit_add_program name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
  add_executable(${name} ${arg_SOURCES})
  target_link_libraries(${name} PRIVATE fbsplit::fbsplit ${arg_LIBRARIES})
  if(fbsplit_programs_are_checks)
    target_compile_options(${name} PRIVATE ${fbsplit_test_options})
    set_property(GLOBAL APPEND PROPERTY fbsplit_checks ${name})
  else()
    set_property(GLOBAL APPEND PROPERTY fbsplit_programs ${name})
  endif()
  # The generator expression stops multi-configuration generators from adding a sub-folder.
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "$<1:${PROJECT_BINARY_DIR}/bin>")
endfunction()

# fbsplit_add_test(NAME SOURCES file... [LIBRARIES target...] [LABELS label...] [LAUNCHER command...])
# The Catch2 executable target NAME, run (under LAUNCHER, such as mpiexec) as up to three CTest tests:
#   NAME       the cases with neither tag below
#   NAME.slow  the cases tagged [slow]; label "slow", which the sanitizer build leaves out
#   NAME.data  the cases tagged [data]; labels "data" and "slow"; only when FBSPLIT_DATA_DIR is set
function(fbsplit_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES;LABELS;LAUNCHER")
  add_executable(${name} ${arg_SOURCES})
  target_link_libraries(${name} PRIVATE fbsplit_test_support ${arg_LIBRARIES})
  target_compile_options(${name} PRIVATE ${fbsplit_test_options})
  set_property(GLOBAL APPEND PROPERTY fbsplit_tests ${name})
  set_source_files_properties("${PROJECT_SOURCE_DIR}/tests/support/allocations.cpp"
    PROPERTIES SKIP_PRECOMPILE_HEADERS ON SKIP_UNITY_BUILD_INCLUSION ON)

  set(tagged "")
  foreach(source IN LISTS arg_SOURCES)
    cmake_path(ABSOLUTE_PATH source NORMALIZE)
    file(READ "${source}" text)
    string(REGEX MATCHALL "\\[(slow|data)\\]" tags "${text}")
    string(APPEND tagged "${tags}")
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${source}")
  endforeach()

  set(command ${arg_LAUNCHER} $<TARGET_FILE:${name}>)
  add_test(NAME ${name} COMMAND ${command} "~[slow]~[data]")
  set_property(TEST ${name} PROPERTY LABELS ${arg_LABELS})
  if(tagged MATCHES "slow")
    add_test(NAME ${name}.slow COMMAND ${command} "[slow]~[data]")
    set_property(TEST ${name}.slow PROPERTY LABELS slow ${arg_LABELS})
  endif()
  if(tagged MATCHES "data" AND FBSPLIT_DATA_DIR)
    add_test(NAME ${name}.data COMMAND ${command} "[data]")
    set_property(TEST ${name}.data PROPERTY LABELS data slow ${arg_LABELS})
  endif()
endfunction()
