include("${PROJECT_SOURCE_DIR}/tests/verdicts/planted.cmake")
fbsplit_add_program(bench_verdicts SOURCES main.cpp LIBRARIES fbsplit_planted)
