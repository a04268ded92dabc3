include(planted.cmake)
fbsplit_add_test(test_verdicts SOURCES known_test.cpp planted_test.cpp LIBRARIES fbsplit_planted)
