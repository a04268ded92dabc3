fbsplit_add_program(bench_minimise SOURCES main.cpp images.cpp matrices.cpp)
target_include_directories(bench_minimise PRIVATE "${PROJECT_SOURCE_DIR}/examples")
