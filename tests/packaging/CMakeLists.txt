# Two checks of the source tree, cheap enough to run always.
foreach(check layers snippets)
  add_test(NAME ${check}
    COMMAND "${CMAKE_COMMAND}" "-DROOT=${PROJECT_SOURCE_DIR}" -P "${CMAKE_CURRENT_SOURCE_DIR}/${check}.cmake")
endforeach()

# Every released header path can still be included.
add_executable(released_headers released_headers.cpp)
target_link_libraries(released_headers PRIVATE fbsplit::fbsplit)
include("${PROJECT_SOURCE_DIR}/cmake/Mpi.cmake")
if(MPI_CXX_FOUND)
  target_link_libraries(released_headers PRIVATE MPI::MPI_CXX)
  target_compile_definitions(released_headers PRIVATE FBSPLIT_HAS_MPI)
endif()
add_test(NAME released_headers COMMAND released_headers)

# The programs of this build install and run apart from the headers.
if(FBSPLIT_INSTALL AND TARGET solve_qp AND NOT FBSPLIT_TEST_PACKAGING)
  add_test(NAME installed_programs
    COMMAND "${CMAKE_COMMAND}" "-DBUILD=${PROJECT_BINARY_DIR}" "-DCONFIG=$<CONFIG>" "-DBIN=${CMAKE_INSTALL_BINDIR}"
            "-DPREFIX=${CMAKE_CURRENT_BINARY_DIR}/installed_programs" -P "${CMAKE_CURRENT_SOURCE_DIR}/programs.cmake")
endif()

if(NOT FBSPLIT_TEST_PACKAGING)
  return()
endif()

# Runs `script` with the compiler `compiler` and an empty scratch folder.
function(fbsplit_add_packaging_test name compiler script)
  add_test(NAME packaging.${name} COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/${script}" ${ARGN})
  set_property(TEST packaging.${name} PROPERTY LABELS packaging)
  set_property(TEST packaging.${name} PROPERTY ENVIRONMENT
    "CXX=${compiler}" "SCRATCH=${CMAKE_CURRENT_BINARY_DIR}/${name}" "VERSION=${PROJECT_VERSION}")
endfunction()

find_program(FBSPLIT_GCC g++ REQUIRED)
find_program(FBSPLIT_CLANG NAMES clang++-19 clang++ REQUIRED)

fbsplit_add_packaging_test(headers_alone "${FBSPLIT_CLANG}" headers.sh alone)
fbsplit_add_packaging_test(headers_link "${FBSPLIT_GCC}" headers.sh link)
fbsplit_add_packaging_test(bare_include_gcc "${FBSPLIT_GCC}" routes.sh bare_include)
fbsplit_add_packaging_test(bare_include_clang "${FBSPLIT_CLANG}" routes.sh bare_include)
foreach(route installed moved fetch_content subdirectory pkg_config archive conan qp_installed qp_fetch_content)
  fbsplit_add_packaging_test(${route} "${CMAKE_CXX_COMPILER}" routes.sh ${route})
endforeach()
