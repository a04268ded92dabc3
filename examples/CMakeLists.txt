fbsplit_add_subfolders()
