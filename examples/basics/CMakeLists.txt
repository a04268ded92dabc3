# Each program returns 0 only if it got the answer that its first comment states.
set(fbsplit_programs_are_checks TRUE)
foreach(example IN ITEMS lasso own_operators own_policy wrong_beta)
  fbsplit_add_program(${example} SOURCES ${example}.cpp)
  if(FBSPLIT_BUILD_TESTS)
    add_test(NAME example.${example} COMMAND ${example})
  endif()
endforeach()
