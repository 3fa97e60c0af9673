find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(TBB REQUIRED)
pkg_check_modules(IMAGE_LIBRARIES REQUIRED IMPORTED_TARGET stb libexif lcms2)

# Files, processes, pictures and metrics: all that the worker needs, and none of LLVM.
set(metric_sources metrics/colour.cpp metrics/metric.cpp metrics/ssim.cpp)
add_library(perforate_pictures STATIC
  evaluation/recorder.cpp evaluation/shared_picture.cpp
  images/format.cpp images/load.cpp images/metadata.cpp images/netpbm.cpp images/picture.cpp
  images/decode.cpp images/save.cpp
  system/clock.cpp system/files.cpp system/log.cpp system/process.cpp
  ${metric_sources})
target_include_directories(perforate_pictures PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(perforate_pictures PUBLIC perforate_runtime PkgConfig::IMAGE_LIBRARIES)
set_source_files_properties(${metric_sources} PROPERTIES
  COMPILE_OPTIONS "-O3;-fopenmp-simd;-fno-math-errno;-fno-trapping-math")

add_executable(perforate-worker evaluation/worker_main.cpp)
target_link_libraries(perforate-worker PRIVATE perforate_pictures ${CMAKE_DL_LIBS})

# The program carries the adapter as text, so that it needs no private header at run time.
set(adapter_text "")
foreach(header evaluation/module.hpp evaluation/module_adapter.hpp)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${header})
  file(READ ${header} text)
  string(REGEX REPLACE "#pragma once|#include \"[^\"]*\"" "" text "${text}")
  string(APPEND adapter_text "${text}")
endforeach()
configure_file(evaluation/module_adapter_text.hpp.in evaluation/module_adapter_text.hpp @ONLY)

add_library(perforate_tuner STATIC
  evaluation/final_measurement.cpp evaluation/local_evaluator.cpp evaluation/toolchain.cpp
  evaluation/training_set.cpp evaluation/worker.cpp
  evaluation/observation.cpp
  report/output_folder.cpp report/tables.cpp
  search/breeding.cpp search/finalists.cpp search/pareto.cpp search/search.cpp search/seeds.cpp
  search/space.cpp
  tuning/builder.cpp tuning/standings.cpp tuning/time_plan.cpp tuning/tune.cpp)
target_include_directories(perforate_tuner PRIVATE ${PROJECT_BINARY_DIR})
target_link_libraries(perforate_tuner
  PUBLIC perforate_pictures perforate_runtime perforate_transforms fmt::fmt
  PRIVATE TBB::tbb)
add_subdirectory(report)

add_executable(perforate cli/commands.cpp cli/installation.cpp cli/main.cpp)
target_compile_definitions(perforate PRIVATE
  PERFORATE_VERSION="${PROJECT_VERSION}"
  PERFORATE_BIN_TO_HELPERS="${PERFORATE_BIN_TO_HELPERS}"
  PERFORATE_BIN_TO_INCLUDE="${PERFORATE_BIN_TO_INCLUDE}")
target_link_libraries(perforate PRIVATE perforate_tuner perforate_trees CLI11::CLI11)
add_dependencies(perforate perforate-worker)

add_subdirectory(tests)
