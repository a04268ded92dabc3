fbsplit_add_test(test_shapes SOURCES blocks_test.cpp operators_test.cpp splittings_test.cpp starts_test.cpp)
