# Tests of the whole. Each other folder keeps the tests of its own parts.
if(PERFORATE_TESTS)
  add_subdirectory(differential)
  add_subdirectory(docs)
  add_subdirectory(fuzz)
  add_subdirectory(install)
  add_subdirectory(released)
  add_subdirectory(shipping)
endif()
