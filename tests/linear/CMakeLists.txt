fbsplit_add_test(test_linear
  SOURCES algebra_test.cpp arrays_test.cpp factors_test.cpp maps_test.cpp resolvent_test.cpp slips_test.cpp
    smooth_test.cpp steps_test.cpp)
