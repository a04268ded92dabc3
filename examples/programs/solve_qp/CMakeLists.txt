if(NOT TARGET fbsplit_cli)
  return()
endif()

find_package(Threads REQUIRED)
add_library(fbsplit_qp STATIC
  admm.cpp answer.cpp certificates.cpp command.cpp convexity.cpp equilibration.cpp judge.cpp optimality.cpp
  primal_dual.cpp program.cpp solution_file.cpp strategy.cpp watchdog.cpp)
target_include_directories(fbsplit_qp PUBLIC .)
target_link_libraries(fbsplit_qp PUBLIC fbsplit::fbsplit fbsplit_cli Threads::Threads)

fbsplit_add_program(solve_qp SOURCES main.cpp LIBRARIES fbsplit_qp)
