fbsplit_add_program(minimax_tables SOURCES experiment.cpp figures.cpp main.cpp)
