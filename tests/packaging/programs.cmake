# Installs each component of the build tree BUILD under PREFIX. Neither may hold the other's files.
file(REMOVE_RECURSE "${PREFIX}")
foreach(component headers programs)
  execute_process(
    COMMAND "${CMAKE_COMMAND}" --install "${BUILD}" --config "${CONFIG}" --component ${component}
            --prefix "${PREFIX}/${component}"
    OUTPUT_QUIET COMMAND_ERROR_IS_FATAL ANY)
endforeach()

file(GLOB_RECURSE installed RELATIVE "${PREFIX}/programs/${BIN}" "${PREFIX}/programs/*")
if(NOT installed STREQUAL "denoise;fit;minimax_tables;solve_qp")
  message(FATAL_ERROR "The component programs holds: ${installed}")
endif()
file(GLOB_RECURSE umbrella "${PREFIX}/headers/fbsplit.hpp")
if(NOT umbrella OR EXISTS "${PREFIX}/headers/${BIN}")
  message(FATAL_ERROR "The component headers lacks fbsplit.hpp or holds a program")
endif()
foreach(program denoise fit solve_qp)
  execute_process(COMMAND "${PREFIX}/programs/${BIN}/${program}" --version OUTPUT_QUIET COMMAND_ERROR_IS_FATAL ANY)
endforeach()
