# cmake -DPROGRAM=file -DNAME=name -DPAGE=page.md -P printed.cmake: fails unless the program returns 0 and prints the
# text blocks that follow the lines `<!-- output: NAME -->` of the page, one after the other. The page may break lines
# elsewhere, and has "..." in place of a word that depends on rounding.
cmake_minimum_required(VERSION 3.21)

execute_process(COMMAND "${PROGRAM}" OUTPUT_VARIABLE printed COMMAND_ERROR_IS_FATAL ANY)
file(READ "${PAGE}" page)
# A semicolon would split a CMake list.
string(REPLACE ";" "," page "${page}")
string(REPLACE ";" "," words "${printed}")

string(REGEX MATCHALL "<!-- output: ${NAME} -->\n```text\n[^`]*" blocks "${page}")
if(NOT blocks)
  message(FATAL_ERROR "${PAGE} shows no output of ${NAME}")
endif()
list(JOIN blocks "" shown)
string(REPLACE "<!-- output: ${NAME} -->\n```text\n" "" shown "${shown}")

string(REGEX MATCHALL "[^ \r\n]+" words "${words}")
string(REGEX MATCHALL "[^ \r\n]+" shown "${shown}")
foreach(word expected IN ZIP_LISTS words shown)
  if(NOT "${word}" STREQUAL "${expected}" AND NOT (expected STREQUAL "..." AND DEFINED word))
    message(FATAL_ERROR "${PAGE} has \"${expected}\" where ${NAME} prints \"${word}\". It prints:\n${printed}")
  endif()
endforeach()
