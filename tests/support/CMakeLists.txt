add_library(fbsplit_test_support STATIC data.cpp)
# Compiled into each test, because it must know whether that test has a sanitizer.
target_sources(fbsplit_test_support INTERFACE allocations.cpp)
target_include_directories(fbsplit_test_support PUBLIC "${PROJECT_SOURCE_DIR}/tests")
target_compile_definitions(fbsplit_test_support PUBLIC FBSPLIT_CATCH_MAJOR=${Catch2_VERSION_MAJOR})
target_link_libraries(fbsplit_test_support PUBLIC fbsplit::fbsplit)
target_compile_options(fbsplit_test_support PRIVATE ${fbsplit_test_options})
set_property(SOURCE data.cpp PROPERTY COMPILE_DEFINITIONS "FBSPLIT_DATA_DIR=\"${FBSPLIT_DATA_DIR}\"")

# Catch2 3, and some packages of Catch2 2, come with main() compiled.
if(TARGET Catch2::Catch2WithMain)
  target_link_libraries(fbsplit_test_support PUBLIC Catch2::Catch2WithMain)
else()
  target_sources(fbsplit_test_support PRIVATE main.cpp)
  target_link_libraries(fbsplit_test_support PUBLIC Catch2::Catch2)
endif()

fbsplit_add_test(test_support SOURCES support_test.cpp)
# The linter skips precompiled headers; this is where it reads catch.hpp.
set_target_properties(test_support PROPERTIES DISABLE_PRECOMPILE_HEADERS ON)
