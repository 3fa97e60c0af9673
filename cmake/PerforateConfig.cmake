# Gives Perforate::runtime, the program as Perforate::perforate, and perforate_add_variant().
include("${CMAKE_CURRENT_LIST_DIR}/PerforateTargets.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/PerforateAddVariant.cmake")
