fbsplit_add_test(test_operators
  SOURCES laws.cpp references.cpp functions_test.cpp sets_test.cpp rules_test.cpp systems_test.cpp units_test.cpp
          matrices_test.cpp penalties_test.cpp losses_test.cpp cones_test.cpp searches.cpp)
set_property(TEST test_operators PROPERTY COST 10)  # the longest under a sanitizer, so it starts first
