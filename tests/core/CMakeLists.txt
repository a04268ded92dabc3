fbsplit_add_test(test_core
  SOURCES algorithm_test.cpp checker_test.cpp checker_units_test.cpp control_test.cpp engine_test.cpp inclusion_test.cpp
    manual_test.cpp slips_test.cpp solve_test.cpp)
target_compile_definitions(test_core PRIVATE "FBSPLIT_REFERENCE_DIR=\"${CMAKE_CURRENT_SOURCE_DIR}/reference\"")
if(TARGET fbsplit_io)
  target_link_libraries(test_core PRIVATE fbsplit_io)
  target_compile_definitions(test_core PRIVATE FBSPLIT_HAS_READERS)
elseif(TEST test_core.data)
  set_property(TEST test_core.data PROPERTY DISABLED TRUE)
endif()

# The label "slow" keeps a test out of the sanitizer build.
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang" AND NOT MSVC)
  add_test(NAME missed_concepts COMMAND "${CMAKE_COMMAND}" "-DCOMPILER=${CMAKE_CXX_COMPILER}"
    "-DCOMPILER_ID=${CMAKE_CXX_COMPILER_ID}"
    "-DINCLUDES=$<TARGET_PROPERTY:test_core,INCLUDE_DIRECTORIES>" -P "${CMAKE_CURRENT_SOURCE_DIR}/missed_concepts.cmake")
  set_property(TEST missed_concepts PROPERTY LABELS slow)
endif()
if(TARGET minimax_tables)
  foreach(case IN ITEMS tables options)
    add_test(NAME minimax_tables.${case} COMMAND "${CMAKE_COMMAND}" -DPROGRAM=$<TARGET_FILE:minimax_tables>
      -DCASE=${case} "-DWORK=${CMAKE_CURRENT_BINARY_DIR}/figures" -P "${CMAKE_CURRENT_SOURCE_DIR}/tables.cmake")
  endforeach()
  set_property(TEST minimax_tables.tables PROPERTY LABELS slow)
endif()
