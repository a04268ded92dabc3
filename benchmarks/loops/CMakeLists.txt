fbsplit_add_program(bench_monotone SOURCES monotone.cpp)
target_include_directories(bench_monotone PRIVATE "${PROJECT_SOURCE_DIR}/tests")
