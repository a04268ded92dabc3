set(CMAKE_UNITY_BUILD OFF)  # the size of a translation unit steers inlining, and so the figures

fbsplit_add_program(bench_loops SOURCES loops.cpp)
fbsplit_add_program(bench_spectral SOURCES spectral.cpp)

find_package(benchmark QUIET)
if(NOT benchmark_FOUND)
  message(WARNING "Skipping bench_kernels: Google Benchmark was not found (Debian: libbenchmark-dev)")
  return()
endif()

fbsplit_add_program(bench_kernels SOURCES forms.cpp default_method.cpp large.cpp LIBRARIES benchmark::benchmark_main)

find_package(OpenMP QUIET COMPONENTS CXX)
if(OpenMP_CXX_FOUND)
  fbsplit_add_program(bench_threads SOURCES threads.cpp LIBRARIES benchmark::benchmark_main OpenMP::OpenMP_CXX)
else()
  message(WARNING "Skipping bench_threads: the compiler has no OpenMP")
endif()
