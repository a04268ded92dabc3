fbsplit_add_program(bench_maps SOURCES main.cpp)
