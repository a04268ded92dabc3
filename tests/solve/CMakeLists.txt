fbsplit_add_test(test_solve SOURCES balance_test.cpp curvature_test.cpp descent_test.cpp manual_test.cpp rotation_test.cpp
  stopping_test.cpp)
