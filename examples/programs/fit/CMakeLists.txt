if(TARGET fbsplit_cli)
  fbsplit_add_program(fit SOURCES features.cpp main.cpp models.cpp LIBRARIES fbsplit_cli)
endif()
