if(NOT CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  message(FATAL_ERROR "FBSPLIT_BUILD_FUZZERS needs Clang, not ${CMAKE_CXX_COMPILER_ID}")
endif()

# The library itself is instrumented, so the fuzzers want a build tree of their own.
target_compile_options(fbsplit_io PUBLIC -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
target_compile_definitions(fbsplit_io PUBLIC _GLIBCXX_ASSERTIONS)
target_link_options(fbsplit_io PUBLIC -fsanitize=fuzzer-no-link,address,undefined)

foreach(reader IN ITEMS image libsvm lp mps table text)
  fbsplit_add_program(fuzz_${reader} SOURCES ${reader}.cpp LIBRARIES fbsplit_io ZLIB::ZLIB)
  target_link_options(fuzz_${reader} PRIVATE -fsanitize=fuzzer)
endforeach()
