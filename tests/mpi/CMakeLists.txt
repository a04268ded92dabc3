include("${PROJECT_SOURCE_DIR}/cmake/Mpi.cmake")
if(NOT MPI_CXX_FOUND OR NOT MPIEXEC_EXECUTABLE)
  message(WARNING "Skipping the MPI tests: MPI 3 was not found (Debian: libmpich-dev mpich)")
  return()
endif()

find_package(Threads REQUIRED)

# The test "test_mpi" is the program started without mpiexec.
fbsplit_add_test(test_mpi SOURCES mpi_test.cpp threads_test.cpp world.cpp LIBRARIES MPI::MPI_CXX Threads::Threads LABELS mpi)
foreach(ranks 1 2 3)
  fbsplit_add_mpi_test(test_mpi.${ranks} ${ranks} test_mpi)
endforeach()
