# What lets a program use the whole machine: the CPU's vector instructions, and a pool of threads.
# The flags change how Eigen aligns its memory, so they are PUBLIC: all that is linked with this must have them.
find_package(Threads REQUIRED)
add_library(fbsplit_machine STATIC memory.cpp threads.cpp)
target_include_directories(fbsplit_machine PUBLIC include)
target_compile_definitions(fbsplit_machine PUBLIC FBSPLIT_OWN_THREADS)
target_link_libraries(fbsplit_machine PUBLIC fbsplit::fbsplit Threads::Threads)

if(FBSPLIT_NATIVE AND NOT CMAKE_CROSSCOMPILING)
  # Without contraction, the library's loops round as they do in a portable build.
  # Under AVX-512, Eigen 3.4 only approximates a square root in double, and g++ 12 warns of its own headers.
  set(native_options -march=native -ffp-contract=off -mno-avx512f)
  include(CheckCXXCompilerFlag)
  list(JOIN native_options " " native_flags)
  check_cxx_compiler_flag("${native_flags}" FBSPLIT_HAS_NATIVE_X86)
  if(FBSPLIT_HAS_NATIVE_X86)
    target_compile_options(fbsplit_machine PUBLIC ${native_options})
  endif()
endif()
