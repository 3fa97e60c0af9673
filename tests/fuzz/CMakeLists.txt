find_package(fmt REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(ZLIB REQUIRED)

# add_fuzzer(name PARSERS ... LIBRARIES ...) makes fuzz_NAME from NAME.cpp, for scripts/fuzz only.
# clang-tidy sees that file, and so keeps it compiling.
function(add_fuzzer name)
  cmake_parse_arguments(FUZZ "" "" "PARSERS;LIBRARIES" ${ARGN})
  list(TRANSFORM FUZZ_PARSERS PREPEND ${PROJECT_SOURCE_DIR}/)
  set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
  set(parsers fuzzed_${name}_parsers)
  add_library(${parsers} OBJECT EXCLUDE_FROM_ALL ${FUZZ_PARSERS})
  set_target_properties(${parsers} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  target_include_directories(${parsers} PUBLIC ${PROJECT_SOURCE_DIR})
  target_compile_definitions(${parsers} PUBLIC _GLIBCXX_ASSERTIONS)
  target_compile_options(${parsers} PUBLIC -O1 -gline-tables-only ${sanitizers})
  target_link_libraries(${parsers} PUBLIC ${FUZZ_LIBRARIES})
  add_executable(fuzz_${name} EXCLUDE_FROM_ALL ${name}.cpp)
  set_target_properties(fuzz_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  target_link_libraries(fuzz_${name} PRIVATE ${parsers})
  target_link_options(fuzz_${name} PRIVATE ${sanitizers})
endfunction()

add_fuzzer(image
  PARSERS tuner/images/picture.cpp tuner/system/files.cpp tuner/system/janitor.cpp
  LIBRARIES perforate_image_readers ZLIB::ZLIB)
get_target_property(readers perforate_image_readers PERFORATE_SOURCES)
target_sources(fuzzed_image_parsers PRIVATE ${readers})
add_fuzzer(schedule
  PARSERS transforms/schedule/legality.cpp transforms/schedule/methods.cpp
          transforms/schedule/reader.cpp transforms/schedule/text_file.cpp
          transforms/schedule/writer.cpp
  LIBRARIES Perforate::runtime fmt::fmt tomlplusplus::tomlplusplus)
add_fuzzer(rule
  PARSERS tuner/evaluation/compiler_inputs.cpp tuner/system/files.cpp tuner/system/janitor.cpp)
