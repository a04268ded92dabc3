fbsplit_add_program(bench_monotone SOURCES monotone.cpp)
target_include_directories(bench_monotone PRIVATE "${PROJECT_SOURCE_DIR}/tests")

fbsplit_add_program(bench_wrapped_loops SOURCES main.cpp classical.cpp splitting.cpp)
target_include_directories(bench_wrapped_loops PRIVATE "${PROJECT_SOURCE_DIR}/tests")

# SUNDIALS' own package file looks for all that it was built with, so the two libraries are found by name.
find_path(FBSPLIT_KINSOL_INCLUDE_DIR kinsol/kinsol.h)
find_library(FBSPLIT_KINSOL_LIBRARY sundials_kinsol)
find_library(FBSPLIT_NVECTOR_LIBRARY sundials_nvecserial)
if(FBSPLIT_KINSOL_INCLUDE_DIR AND FBSPLIT_KINSOL_LIBRARY AND FBSPLIT_NVECTOR_LIBRARY)
  target_sources(bench_wrapped_loops PRIVATE kinsol.cpp)
  set_property(SOURCE main.cpp PROPERTY COMPILE_DEFINITIONS FBSPLIT_HAS_KINSOL)
  target_include_directories(bench_wrapped_loops SYSTEM PRIVATE "${FBSPLIT_KINSOL_INCLUDE_DIR}")
  target_link_libraries(bench_wrapped_loops PRIVATE "${FBSPLIT_KINSOL_LIBRARY}" "${FBSPLIT_NVECTOR_LIBRARY}")
else()
  message(STATUS "bench_wrapped_loops runs without KINSOL, which is in SUNDIALS 6 (libsundials-dev)")
endif()
