find_program(PERFORATE_GCC NAMES g++-12 g++ REQUIRED)
find_program(PERFORATE_CLANG NAMES clang++-19 REQUIRED)

foreach(release 0.2.0 0.3.0)
  set(replay ${CMAKE_CURRENT_SOURCE_DIR}/replay_test.sh ${release})
  add_test(NAME Released.${release}.Gcc COMMAND ${replay} ${PERFORATE_GCC} -O1)
  add_test(NAME Released.${release}.ClangSanitized
    COMMAND ${replay} ${PERFORATE_CLANG} -O0 -march=native -fsanitize=address,undefined
            -fno-sanitize-recover=all)
endforeach()

# Never built: this lists the driver for clang-tidy. The frozen files are left alone.
add_library(released_replay OBJECT EXCLUDE_FROM_ALL replay.cpp)
target_link_libraries(released_replay PRIVATE Perforate::runtime)
