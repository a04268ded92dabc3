# The programs of the tutorial. Each must return 0, and print what the manual says that it prints.
set(fbsplit_programs_are_checks TRUE)
foreach(example IN ITEMS lasso own_operators own_policy wrong_beta)
  fbsplit_add_program(${example} SOURCES ${example}.cpp)
  if(FBSPLIT_BUILD_TESTS)
    add_test(NAME example.${example}
      COMMAND "${CMAKE_COMMAND}" "-DPROGRAM=$<TARGET_FILE:${example}>" "-DNAME=${example}"
        "-DPAGE=${PROJECT_SOURCE_DIR}/docs/tutorial.md" -P "${CMAKE_CURRENT_SOURCE_DIR}/printed.cmake")
  endif()
endforeach()
