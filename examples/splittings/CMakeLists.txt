# Each example checks its own answer, and exits with 1 if that is wrong.
set(fbsplit_programs_are_checks TRUE)
foreach(example matrix_game optimal_transport)
  fbsplit_add_program(${example} SOURCES ${example}.cpp)
  if(FBSPLIT_BUILD_TESTS)
    add_test(NAME example.${example} COMMAND ${example})
  endif()
endforeach()
