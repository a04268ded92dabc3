if(NOT TARGET solve_qp)
  return()
endif()

find_package(nlohmann_json REQUIRED)
fbsplit_add_test(test_solve_qp
  SOURCES watchdog_test.cpp program_test.cpp ../programs/machine_test.cpp ../programs/process.cpp
  LIBRARIES fbsplit_solve_qp nlohmann_json::nlohmann_json)
add_dependencies(test_solve_qp solve_qp)
target_include_directories(test_solve_qp PRIVATE "${PROJECT_SOURCE_DIR}/examples/programs")
target_compile_definitions(test_solve_qp PRIVATE
  "FBSPLIT_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\"" "FBSPLIT_BIN_DIR=\"${PROJECT_BINARY_DIR}/bin\"")
