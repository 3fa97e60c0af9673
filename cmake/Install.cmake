include(CMakePackageConfigHelpers)

install(TARGETS perforate_runtime EXPORT Perforate INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY runtime/include/ TYPE INCLUDE FILES_MATCHING PATTERN "*.hpp")

if(PERFORATE_TOOLS)
  # LLVM's libraries need not lie where the loader looks. Debian's do, and a search path would tie
  # the program to the links in a development package.
  file(REAL_PATH ${CLANG_CPP_LIBRARY} clang_library)
  cmake_path(GET clang_library PARENT_PATH clang_folder)
  if(NOT clang_folder IN_LIST CMAKE_CXX_IMPLICIT_LINK_DIRECTORIES)
    set_target_properties(perforate PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  endif()
  install(TARGETS perforate EXPORT Perforate)

  # The worker, and any plug-in that lies beside it. The .deb only recommends what a .so here needs.
  install(TARGETS perforate-worker DESTINATION ${PERFORATE_HELPERS_DIR})
  if(TARGET perforate-mpi)
    install(TARGETS perforate-mpi DESTINATION ${PERFORATE_HELPERS_DIR})
  endif()

  configure_file(docs/perforate.1.in package/perforate.1 @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/package/perforate.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  install(DIRECTORY docs/ DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/doc/perforate PATTERN "*.in" EXCLUDE)
else()
  set(any_architecture ARCH_INDEPENDENT)
endif()

install(EXPORT Perforate NAMESPACE Perforate:: FILE PerforateTargets.cmake
        DESTINATION ${PERFORATE_PACKAGE_DIR})
write_basic_package_version_file(package/PerforateConfigVersion.cmake
  COMPATIBILITY SameMajorVersion ${any_architecture})
install(FILES cmake/PerforateConfig.cmake cmake/PerforateAddVariant.cmake
              ${PROJECT_BINARY_DIR}/package/PerforateConfigVersion.cmake
        DESTINATION ${PERFORATE_PACKAGE_DIR})

configure_file(cmake/perforate.pc.in package/perforate.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/package/perforate.pc DESTINATION ${PERFORATE_PKGCONFIG_DIR})

if(PERFORATE_TOOLS AND PROJECT_IS_TOP_LEVEL)
  include(cmake/Debian.cmake)
endif()
