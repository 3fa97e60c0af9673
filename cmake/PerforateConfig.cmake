# Gives Perforate::runtime, the program as Perforate::perforate, perforate_add_variant() and
# perforate_add_check().

# Found through the link /lib, the package would take / for its prefix.
get_filename_component(_perforate_folder "${CMAKE_CURRENT_LIST_DIR}" REALPATH)
include("${_perforate_folder}/PerforateTargets.cmake")
include("${_perforate_folder}/PerforateAddVariant.cmake")
unset(_perforate_folder)
