# Never built: this lists the filters for clang-tidy.
file(GLOB everyday_filters CONFIGURE_DEPENDS ../everyday/*.cpp)
add_library(listed_everyday OBJECT EXCLUDE_FROM_ALL ${everyday_filters})
target_link_libraries(listed_everyday PRIVATE Perforate::runtime)

# scripts/bench-peers installs the peers, turns this on and builds it.
option(PERFORATE_PEERS "Offer the comparison with OpenCV and Halide" OFF)
if(NOT PERFORATE_PEERS)
  return()
endif()

find_package(fmt REQUIRED)
find_package(TBB REQUIRED)
find_package(Threads REQUIRED)
# Debian ships OpenCV's CMake files only with all of OpenCV.
find_path(OPENCV_INCLUDE opencv2/imgproc.hpp PATH_SUFFIXES opencv4 REQUIRED)
find_library(OPENCV_CORE opencv_core REQUIRED)
find_library(OPENCV_IMGPROC opencv_imgproc REQUIRED)
find_path(HALIDE_INCLUDE Halide.h PATH_SUFFIXES halide14 REQUIRED)
find_library(HALIDE_LIBRARY NAMES Halide14 Halide REQUIRED)

# Halide compiles ahead of time, for this processor.
add_executable(perforate-halide-generator EXCLUDE_FROM_ALL halide_generator.cpp)
target_include_directories(perforate-halide-generator SYSTEM PRIVATE ${HALIDE_INCLUDE})
target_compile_options(perforate-halide-generator PRIVATE -O0)
target_link_libraries(perforate-halide-generator PRIVATE ${HALIDE_LIBRARY})
set(halide_objects halide_runtime.o halide_blur.o halide_unsharp.o halide_bilateral_grid.o)
add_custom_command(OUTPUT ${halide_objects}
  COMMAND perforate-halide-generator DEPENDS perforate-halide-generator)

set(module_folder ${CMAKE_CURRENT_BINARY_DIR}/modules)
add_executable(perforate-peers EXCLUDE_FROM_ALL
  everyday.cpp everyday_opencv.cpp halide.cpp main.cpp measure.cpp opencv.cpp ours.cpp pictures.cpp
  report.cpp ${halide_objects})
target_include_directories(perforate-peers SYSTEM PRIVATE ${OPENCV_INCLUDE} ${HALIDE_INCLUDE})
target_compile_definitions(perforate-peers PRIVATE PERFORATE_MODULES="${module_folder}"
  PERFORATE_COMPILER="${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}")
target_link_libraries(perforate-peers PRIVATE
  perforate_pictures Perforate::runtime fmt::fmt ${OPENCV_CORE} ${OPENCV_IMGPROC}
  Threads::Threads ${CMAKE_DL_LIBS})

# Each form of a pipeline defines the same function, so each goes into a shared object of its own.
function(add_module pipeline form source)
  set(module ${pipeline}-${form})
  configure_file(module.cpp.in ${module}-module.cpp @ONLY)
  add_library(${module} MODULE EXCLUDE_FROM_ALL ${module}-module.cpp)
  set_target_properties(${module} PROPERTIES
    PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${module_folder} CXX_VISIBILITY_PRESET hidden)
  set_source_files_properties(${module}-module.cpp PROPERTIES OBJECT_DEPENDS ${source})
  target_compile_options(${module} PRIVATE -O3 -march=native)
  target_link_libraries(${module} PRIVATE Perforate::runtime TBB::tbb)
endfunction()

# Further arguments are the schedule, if any.
function(add_variant pipeline form threads)
  set(source ${PROJECT_SOURCE_DIR}/benchmarks/${pipeline}.cpp)
  set(variant ${CMAKE_CURRENT_BINARY_DIR}/${pipeline}-${form}-${threads}.cpp)
  list(TRANSFORM ARGN PREPEND --schedule= OUTPUT_VARIABLE schedule_flag)
  add_custom_command(OUTPUT ${variant}
    COMMAND perforate emit ${source} ${schedule_flag} --threads ${threads} -o ${variant}
    DEPENDS perforate ${source} ${ARGN})
  add_module(${pipeline} ${form}-${threads} ${variant})
endfunction()

# peers-<pipeline>-<threads> builds all that one table needs.
foreach(pipeline blur unsharp bilateral bilateral_grid median)
  add_module(${pipeline} as-written ${PROJECT_SOURCE_DIR}/benchmarks/${pipeline}.cpp)
  foreach(threads 1 2)
    add_variant(${pipeline} exact ${threads})
    add_variant(${pipeline} tuned ${threads}
      ${PROJECT_SOURCE_DIR}/benchmarks/schedules/${pipeline}.toml)
    add_custom_target(peers-${pipeline}-${threads})
    add_dependencies(peers-${pipeline}-${threads} perforate-peers
      ${pipeline}-as-written ${pipeline}-exact-${threads} ${pipeline}-tuned-${threads})
  endforeach()
endforeach()

# everyday-<filter>-<form>-<toolchain> builds one module.
set(compile_clang clang++-19 -march=native)
set(compile_g++ g++ -march=native)
set(compile_clang-v3 clang++-19 -march=x86-64-v3)
file(MAKE_DIRECTORY ${module_folder})
foreach(written IN LISTS everyday_filters)
  cmake_path(GET written STEM filter)
  set(exact ${CMAKE_CURRENT_BINARY_DIR}/${filter}-exact.cpp)
  add_custom_command(OUTPUT ${exact} DEPENDS perforate ${written} VERBATIM
    COMMAND perforate emit ${written} -o ${exact}.new
    COMMAND ${CMAKE_COMMAND} -E copy_if_different ${exact}.new ${exact})
  foreach(form written exact)
    set(source ${${form}})
    configure_file(everyday_module.cpp.in ${filter}-${form}-module.cpp @ONLY)
    foreach(toolchain clang g++ clang-v3)
      set(module ${module_folder}/${filter}-${form}-${toolchain}.so)
      add_custom_command(OUTPUT ${module} DEPENDS ${source} DEPFILE ${module}.d VERBATIM
        COMMAND ${compile_${toolchain}} -std=c++20 -O3 -Wall -Wextra -shared -fPIC -fvisibility=hidden
                -I${PROJECT_SOURCE_DIR}/runtime/include ${filter}-${form}-module.cpp
                -MD -MF ${module}.d -o ${module})
      add_custom_target(everyday-${filter}-${form}-${toolchain} DEPENDS ${module})
    endforeach()
  endforeach()
endforeach()
