add_subdirectory(io)  # first, because the others ask whether its target exists
fbsplit_add_subfolders(EXCEPT io)
