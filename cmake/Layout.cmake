# Where installed files go. Each finds the others by a relative path, so that a prefix may be moved.
include(GNUInstallDirs)

# Programs and plug-ins that only perforate itself uses.
set(PERFORATE_HELPERS_DIR ${CMAKE_INSTALL_LIBEXECDIR}/perforate)
set(PERFORATE_PACKAGE_DIR ${CMAKE_INSTALL_LIBDIR}/cmake/Perforate)
set(PERFORATE_PKGCONFIG_DIR ${CMAKE_INSTALL_DATADIR}/pkgconfig)

function(perforate_installed_path result from to)
  cmake_path(ABSOLUTE_PATH from BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX})
  cmake_path(ABSOLUTE_PATH to BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX})
  cmake_path(RELATIVE_PATH to BASE_DIRECTORY ${from})
  set(${result} ${to} PARENT_SCOPE)
endfunction()

perforate_installed_path(PERFORATE_BIN_TO_HELPERS ${CMAKE_INSTALL_BINDIR} ${PERFORATE_HELPERS_DIR})
perforate_installed_path(PERFORATE_BIN_TO_INCLUDE ${CMAKE_INSTALL_BINDIR} ${CMAKE_INSTALL_INCLUDEDIR})
perforate_installed_path(PERFORATE_PKGCONFIG_TO_INCLUDE
  ${PERFORATE_PKGCONFIG_DIR} ${CMAKE_INSTALL_INCLUDEDIR})
