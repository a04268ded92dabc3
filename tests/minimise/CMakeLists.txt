fbsplit_add_test(test_minimise SOURCES minimise_test.cpp)
