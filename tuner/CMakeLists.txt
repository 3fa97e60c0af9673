find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(TBB REQUIRED)
pkg_check_modules(IMAGE_LIBRARIES REQUIRED IMPORTED_TARGET stb libexif lcms2)
pkg_check_modules(XXHASH REQUIRED IMPORTED_TARGET libxxhash)

# Files, processes, pictures and metrics: all that the worker needs, and none of LLVM.
set(metric_sources metrics/colour.cpp metrics/metric.cpp metrics/ssim.cpp metrics/values.cpp
  metrics/visibility.cpp)
add_library(perforate_pictures STATIC
  evaluation/combinations.cpp evaluation/recorder.cpp evaluation/shared_picture.cpp
  system/clock.cpp system/files.cpp system/janitor.cpp system/limits.cpp system/log.cpp
  system/process.cpp
  ${metric_sources})
target_include_directories(perforate_pictures PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(perforate_pictures PUBLIC perforate_runtime fmt::fmt PkgConfig::IMAGE_LIBRARIES)
set_source_files_properties(${metric_sources} PROPERTIES
  COMPILE_OPTIONS "-O3;-fopenmp-simd;-fno-math-errno;-fno-trapping-math")
add_subdirectory(images)

add_executable(perforate-worker evaluation/call.cpp evaluation/pixel_memory.cpp
  evaluation/quiet_core.cpp evaluation/server.cpp evaluation/stopwatch.cpp evaluation/worker_main.cpp)
target_link_libraries(perforate-worker PRIVATE perforate_pictures ${CMAKE_DL_LIBS})
# It reads no files, and starts sooner without their libraries.
target_link_options(perforate-worker PRIVATE LINKER:--as-needed)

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
  cluster/cluster.cpp cluster/evaluating_rank.cpp cluster/launch.cpp cluster/letters.cpp
  evaluation/awkward_sizes.cpp evaluation/compiler_inputs.cpp evaluation/final_measurement.cpp
  evaluation/local_evaluator.cpp evaluation/observation.cpp evaluation/shared_engine.cpp
  evaluation/toolchain.cpp
  evaluation/training_set.cpp evaluation/worker.cpp
  report/output_folder.cpp report/spread.cpp report/tables.cpp
  search/breeding.cpp search/drive.cpp search/finalists.cpp search/pareto.cpp search/probes.cpp
  search/search.cpp search/seeds.cpp search/space.cpp
  store/database.cpp store/ingredients.cpp store/resumption.cpp store/store.cpp
  system/digest.cpp system/folder_lock.cpp system/machine.cpp
  tuning/builder.cpp tuning/doubts.cpp tuning/final_phase.cpp tuning/idle_loops.cpp
  tuning/search_phase.cpp
  tuning/standings.cpp tuning/time_plan.cpp tuning/tune.cpp tuning/workbench.cpp)
target_include_directories(perforate_tuner PRIVATE ${PROJECT_BINARY_DIR})
target_link_libraries(perforate_tuner
  PUBLIC perforate_pictures perforate_runtime perforate_transforms fmt::fmt
  PRIVATE PkgConfig::XXHASH SQLite::SQLite3 TBB::tbb ${CMAKE_DL_LIBS})
perforate_precompile(perforate_tuner)
add_subdirectory(report)

add_executable(perforate
  cli/check.cpp cli/commands.cpp cli/installation.cpp cli/main.cpp cli/predefined.cpp)
target_compile_definitions(perforate PRIVATE
  PERFORATE_VERSION="${PROJECT_VERSION}"
  PERFORATE_BIN_TO_HELPERS="${PERFORATE_BIN_TO_HELPERS}"
  PERFORATE_BIN_TO_INCLUDE="${PERFORATE_BIN_TO_INCLUDE}")
target_link_libraries(perforate PRIVATE perforate_tuner perforate_trees CLI11::CLI11)
add_dependencies(perforate perforate-worker)

# Optional, and loaded only under mpirun or srun. It calls MPI's C interface.
find_package(MPI COMPONENTS C)
if(MPI_C_FOUND)
  add_library(perforate-mpi MODULE cluster/mpi_messenger.cpp)
  set_target_properties(perforate-mpi PROPERTIES
    PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}
    INSTALL_RPATH_USE_LINK_PATH ON)
  target_include_directories(perforate-mpi PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_definitions(perforate-mpi PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
  target_link_libraries(perforate-mpi PRIVATE MPI::MPI_C)
  add_dependencies(perforate perforate-mpi)
endif()

add_subdirectory(tests)
