perforate_add_test(pictures_test SOURCES formats_test.cpp images_test.cpp metrics_test.cpp
  LIBRARIES perforate_pictures perforate_image_readers)
perforate_add_test(search_test SOURCES cluster_test.cpp limits_test.cpp search_test.cpp store_test.cpp
  LIBRARIES perforate_tuner)
perforate_add_test(command_test SOURCES command_test.cpp harness_test.cpp survival_test.cpp
  LIBRARIES perforate_tuner)
perforate_add_test(report_test SOURCES report_test.cpp LIBRARIES perforate_tuner)
if(PERFORATE_TESTS)
  add_dependencies(report_test perforate-worker)
  target_compile_definitions(report_test PRIVATE PERFORATE_WORKER="$<TARGET_FILE:perforate-worker>")
  add_dependencies(command_test perforate)
  target_compile_definitions(command_test PRIVATE PERFORATE_PROGRAM="$<TARGET_FILE:perforate>")
  if(TARGET perforate-mpi AND MPIEXEC_EXECUTABLE)
    target_compile_definitions(command_test PRIVATE PERFORATE_MPIRUN="${MPIEXEC_EXECUTABLE}")
  endif()
endif()
