# `cpack` in the build folder makes the .deb.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME perforate)
set(CPACK_PACKAGE_VENDOR Perforate)
set(CPACK_PACKAGE_CONTACT Perforate)
set(CPACK_STRIP_FILES ON)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
  "Perforate vectorises the marked loops of a C++20 image pipeline, searches for
what they can skip on sample photographs, and writes a C++ file for each
trade-off between speed and error. This package holds the program, the
header-only runtime, and files for CMake and pkg-config.")

# Beyond the shared libraries. Tuning runs Clang, the parser reads Clang's built-in headers, and
# variants with threads are compiled against oneTBB.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "clang-19, libclang-common-19-dev, libtbb-dev")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "openmpi-bin")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "cmake, g++, pkg-config")

set(CPACK_PERFORATE_PROGRAM ${CMAKE_INSTALL_BINDIR}/perforate)
set(CPACK_PERFORATE_HELPERS_DIR ${PERFORATE_HELPERS_DIR})
set(CPACK_PERFORATE_MAN_PAGE ${CMAKE_INSTALL_MANDIR}/man1/perforate.1)
set(CPACK_PRE_BUILD_SCRIPTS ${CMAKE_CURRENT_LIST_DIR}/DebianStaged.cmake)
include(CPack)
