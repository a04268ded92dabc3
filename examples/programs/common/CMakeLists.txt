find_package(CLI11 QUIET)
find_package(nlohmann_json QUIET)
if(NOT CLI11_FOUND OR NOT nlohmann_json_FOUND)
  message(WARNING "Skipping denoise, fit and solve_qp: "
                  "they need CLI11 and nlohmann-json (Debian: libcli11-dev nlohmann-json3-dev)")
  return()
endif()
if(NOT TARGET fbsplit_io)
  return()
endif()

add_library(fbsplit_cli STATIC src/program.cpp src/report.cpp src/session.cpp)
target_include_directories(fbsplit_cli PUBLIC include)
target_link_libraries(fbsplit_cli
  PUBLIC fbsplit::fbsplit fbsplit_io fbsplit_machine PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json)

# These two run once, and optimising their libraries takes most of the time to build them.
set_source_files_properties(src/program.cpp src/report.cpp PROPERTIES COMPILE_OPTIONS -O0)
