if(NOT TARGET fbsplit_cli)
  return()
endif()

find_package(Threads REQUIRED)
add_library(fbsplit_solve_qp STATIC answer.cpp command.cpp solution_file.cpp watchdog.cpp)
target_link_libraries(fbsplit_solve_qp PUBLIC fbsplit_qp fbsplit_cli Threads::Threads)

fbsplit_add_program(solve_qp SOURCES main.cpp LIBRARIES fbsplit_solve_qp)
