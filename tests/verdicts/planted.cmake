# The sweep of verdicts, which a test and a benchmark share.
if(TARGET fbsplit_planted)
  return()
endif()
set(sources planted.cpp planted_problem.cpp planted_units.cpp planted_judge.cpp planted_terms.cpp planted_double.cpp
  planted_float.cpp)
list(TRANSFORM sources PREPEND "${CMAKE_CURRENT_LIST_DIR}/")
add_library(fbsplit_planted STATIC ${sources})
target_include_directories(fbsplit_planted PUBLIC "${PROJECT_SOURCE_DIR}/tests")
target_link_libraries(fbsplit_planted PUBLIC fbsplit::fbsplit)
target_compile_options(fbsplit_planted PRIVATE ${fbsplit_test_options})
set_property(GLOBAL APPEND PROPERTY fbsplit_checks fbsplit_planted)
# Apart from the rest, so that a change to the solver does not compile the catalogue again.
set_source_files_properties("${CMAKE_CURRENT_LIST_DIR}/planted_double.cpp" "${CMAKE_CURRENT_LIST_DIR}/planted_float.cpp"
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
