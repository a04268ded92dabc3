add_subdirectory(io)  # first, because the others ask whether its target exists
add_subdirectory(machine)
add_subdirectory(qp)
fbsplit_add_subfolders(EXCEPT io machine qp)
