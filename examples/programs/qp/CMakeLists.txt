# The QP solver in double, compiled once for solve_qp, the tests and the benchmarks.
add_library(fbsplit_qp STATIC instances.cpp)
target_include_directories(fbsplit_qp PUBLIC include)
target_link_libraries(fbsplit_qp PUBLIC fbsplit::fbsplit fbsplit_machine)
if(TARGET fbsplit_io)
  target_sources(fbsplit_qp PRIVATE file.cpp)
  target_link_libraries(fbsplit_qp PUBLIC fbsplit_io)
endif()
