fbsplit_add_test(test_splittings SOURCES erased.cpp diagonal_admm_test.cpp primal_dual_test.cpp reflection_test.cpp
  loop_test.cpp tseng_test.cpp manual_test.cpp)
