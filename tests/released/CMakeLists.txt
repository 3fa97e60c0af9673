find_program(PERFORATE_GCC NAMES g++-12 g++ REQUIRED)
find_program(PERFORATE_CLANG NAMES clang++-19 REQUIRED)

set(replay ${CMAKE_CURRENT_SOURCE_DIR}/replay_test.sh 0.2.0)
add_test(NAME Released.Gcc COMMAND ${replay} ${PERFORATE_GCC} -O1)
add_test(NAME Released.ClangSanitized
  COMMAND ${replay} ${PERFORATE_CLANG} -O0 -march=native -fsanitize=address,undefined
          -fno-sanitize-recover=all)

# Never built: this lists the driver for clang-tidy. The frozen files are left alone.
add_library(released_replay OBJECT EXCLUDE_FROM_ALL replay.cpp)
target_link_libraries(released_replay PRIVATE Perforate::runtime)
