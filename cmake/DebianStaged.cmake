# CPack runs this once the files are staged. Its own use of dpkg-shlibdeps would make the libraries
# of optional plug-ins into dependencies.
if(NOT CPACK_GENERATOR STREQUAL "DEB")
  return()
endif()

set(prefix "${CPACK_TEMPORARY_DIRECTORY}${CPACK_PACKAGING_INSTALL_PREFIX}")
execute_process(COMMAND gzip -9n "${prefix}/${CPACK_PERFORATE_MAN_PAGE}" COMMAND_ERROR_IS_FATAL ANY)

file(GLOB programs "${prefix}/${CPACK_PERFORATE_HELPERS_DIR}/*")
file(GLOB plugins "${prefix}/${CPACK_PERFORATE_HELPERS_DIR}/*.so")
list(FILTER programs EXCLUDE REGEX "\\.so$")

find_program(shlibdeps dpkg-shlibdeps)
if(NOT shlibdeps)
  message(FATAL_ERROR "Making the .deb needs dpkg-shlibdeps, from the package dpkg-dev.")
endif()
# It runs only in what looks like a source package.
file(WRITE "${CPACK_TOPLEVEL_DIRECTORY}/debian/control" "")
execute_process(
  COMMAND "${shlibdeps}" -O --warnings=0
          -dDepends "${prefix}/${CPACK_PERFORATE_PROGRAM}" ${programs} -dRecommends ${plugins}
  WORKING_DIRECTORY "${CPACK_TOPLEVEL_DIRECTORY}"
  OUTPUT_VARIABLE found COMMAND_ERROR_IS_FATAL ANY)

foreach(field Depends Recommends)
  string(TOUPPER "CPACK_DEBIAN_PACKAGE_${field}" variable)
  if(found MATCHES "shlibs:${field}=([^\n]+)")
    string(APPEND ${variable} ", ${CMAKE_MATCH_1}")
  endif()
endforeach()
