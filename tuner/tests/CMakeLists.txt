perforate_add_test(pictures_test SOURCES images_test.cpp metrics_test.cpp
  LIBRARIES perforate_pictures)
perforate_add_test(search_test SOURCES search_test.cpp LIBRARIES perforate_tuner)
perforate_add_test(command_test SOURCES command_test.cpp LIBRARIES perforate_pictures)
if(PERFORATE_TESTS)
  add_dependencies(command_test perforate)
  target_compile_definitions(command_test PRIVATE PERFORATE_PROGRAM="$<TARGET_FILE:perforate>")
endif()
