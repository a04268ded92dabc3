# The installed package: headers, CMake config, pkg-config file and CPack archive. It holds no absolute path.
# These are the component "headers". The component "programs" has those of the applications that have been built.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(config_dir "${CMAKE_INSTALL_DATADIR}/cmake/fbsplit")
set(pkgconfig_dir "${CMAKE_INSTALL_DATADIR}/pkgconfig")

install(DIRECTORY include/fbsplit TYPE INCLUDE COMPONENT headers)
install(FILES LICENSE DESTINATION "${CMAKE_INSTALL_DATADIR}/licenses/fbsplit" COMPONENT headers)
install(TARGETS fbsplit EXPORT fbsplit-targets INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(EXPORT fbsplit-targets NAMESPACE fbsplit:: DESTINATION "${config_dir}" COMPONENT headers)

configure_package_config_file(cmake/fbsplit-config.cmake.in fbsplit-config.cmake INSTALL_DESTINATION "${config_dir}")
write_basic_package_version_file(fbsplit-config-version.cmake COMPATIBILITY SameMajorVersion ARCH_INDEPENDENT)
install(FILES "${PROJECT_BINARY_DIR}/fbsplit-config.cmake" "${PROJECT_BINARY_DIR}/fbsplit-config-version.cmake"
  DESTINATION "${config_dir}" COMPONENT headers)

file(RELATIVE_PATH include_from_pkgconfig "${CMAKE_INSTALL_FULL_DATADIR}/pkgconfig" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
configure_file(cmake/fbsplit.pc.in fbsplit.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/fbsplit.pc" DESTINATION "${pkgconfig_dir}" COMPONENT headers)

# OPTIONAL, so that the headers still install from a tree in which nothing was compiled.
function(fbsplit_install_programs)
  get_property(programs GLOBAL PROPERTY fbsplit_programs)
  list(FILTER programs INCLUDE REGEX "^(denoise|fit|minimax_tables|solve_qp)$")
  if(programs)
    install(TARGETS ${programs} RUNTIME COMPONENT programs OPTIONAL)
  endif()
endfunction()
cmake_language(DEFER CALL fbsplit_install_programs)  # until their targets exist

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_PACKAGE_FILE_NAME "fbsplit-${PROJECT_VERSION}")
  set(CPACK_PACKAGE_VENDOR "the fbsplit authors")
  set(CPACK_RESOURCE_FILE_LICENSE "${PROJECT_SOURCE_DIR}/LICENSE")
  set(CPACK_SOURCE_GENERATOR "")
  # The archive suits any machine, so it holds no program.
  set(CPACK_INSTALL_CMAKE_PROJECTS "${PROJECT_BINARY_DIR};fbsplit;headers;/")
  include(CPack)
endif()
