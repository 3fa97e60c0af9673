# Tests of the whole, on generated input. Each other folder keeps the tests of its own parts.
if(PERFORATE_TESTS)
  add_subdirectory(fuzz)
endif()
