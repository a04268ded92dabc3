if(TARGET fbsplit_cli)
  fbsplit_add_program(denoise SOURCES denoise.cpp LIBRARIES fbsplit_cli)
endif()
