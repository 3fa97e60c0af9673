#!/usr/bin/env bash
# install_test.sh CASE BUILD_DIR: Perforate as other projects get it.
source "$(dirname "$0")/../checks.sh"
build=$2
prefix="$work/a moved prefix"
perforate=$prefix/bin/perforate

install_and_move() {
  succeeds cmake --install "$build" --prefix "$work/first"
  mv "$work/first" "$prefix"
}

configure_consumer() {
  install_and_move
  cp -r "$checkout/tests/install/consumer" "my project"
  succeeds cmake -S "my project" -B "my build" -G "$1" -DCMAKE_CXX_COMPILER="$2" \
    -DCMAKE_PREFIX_PATH="$prefix"
}

# emits_again TARGET, and then leaves it alone.
emits_again() {
  succeeds cmake --build "my build" --target "$1"
  says "Emitting a variant of shade/filter.cpp"
  succeeds cmake --build "my build" --target "$1"
  does_not_say Emitting
}

AMovedPrefixUsesItsOwnFilesAndNoOthers() {
  install_and_move
  printf 'P6 2 1 255 abcdef' >in.ppm
  cat >copy.cpp <<'END'
#include <perforate/perforate.hpp>
static_assert(FROM_THE_PREFIX);
void copy(const perforate::Image<float>& in, perforate::Image<float>& out) {
  for (auto [x, y] : perforate::each(out, "copy"))
    for (int c : perforate::channels(out)) out(x, y, c) = in(x, y, c);
}
END
  echo '#define FROM_THE_PREFIX true' >>"$prefix/include/perforate/perforate.hpp"
  ln -s "$perforate" linked
  succeeds ./linked run copy.cpp in.ppm out.png -- -O0
  succeeds ./linked compare in.ppm out.png
  says 0.000000

  # pkg-config escapes the spaces, for a shell or a makefile.
  succeeds env PKG_CONFIG_PATH="$prefix/share/pkgconfig" pkg-config --cflags 'perforate >= 0.1'
  eval "flags=($printed)"
  succeeds g++ -std=c++20 -fsyntax-only "${flags[@]}" copy.cpp

  is_refused grep -rlIF -e "$checkout" -e "$build" -e "$work/first" "$prefix"
  rm -r "$prefix/include"
  is_refused "$perforate" stages copy.cpp
  says "lacks $prefix/include/perforate/perforate.hpp"
  rm "$prefix"/lib*/perforate/perforate-worker
  is_refused "$perforate" run copy.cpp in.ppm out.png
  says perforate-worker
}

AProjectBuildsVariantsWithNinja() {
  configure_consumer Ninja g++
  local variant=shading.variants/1/filter.cpp
  emits_again $variant
  sed -i 's/10/20/' "my project/shade/offset.hpp"
  emits_again $variant
  sed -i 's/100/200/' "my project/include/bias.hpp"
  emits_again $variant
  sed -i 's/\[2, 1\]/[3, 1]/' "my project/shade/filter.toml"
  emits_again $variant
  sed -i 's/+ kBias/+ kBias + 1000/' "my project/shade/filter.cpp"
  emits_again $variant
  succeeds cmake "my build" -DGAIN=3
  emits_again app
  succeeds "my build/app"
  says "1220 1220 1229 1229 3 2 1 0 3 2 1 0"
}

AProjectBuildsVariantsWithMake() {
  configure_consumer "Unix Makefiles" clang++-19
  emits_again shading
  sed -i 's/10/20/' "my project/shade/offset.hpp"
  emits_again shading
  succeeds cat "my build/shading.variants/1/filter.cpp"
  says "kOffset = 20"
}

TheParserGetsEveryFlagOfTheTargetAndNoOthers() {
  install_and_move
  cat >CMakeLists.txt <<'END'
cmake_minimum_required(VERSION 3.21)
project(p CXX)
find_package(Perforate REQUIRED)
add_definitions(-DOF_THE_FOLDER -funsigned-char)
add_library(lib SHARED)
perforate_add_variant(lib PIPELINE p.cpp FLAGS -DOF_THE_CALL)
set_target_properties(lib PROPERTIES COMPILE_FLAGS -DOF_THE_TARGET)
target_compile_options(lib PRIVATE "SHELL:-D OF_THE_SHELL")
set_source_files_properties(p.cpp PROPERTIES COMPILE_FLAGS -DOF_THE_SOURCE)
END
  cat >p.cpp <<'END'
#include <perforate/perforate.hpp>
static_assert(OF_THE_FOLDER && OF_THE_CALL && OF_THE_TARGET && OF_THE_SHELL && OF_THE_SOURCE);
static_assert(lib_EXPORTS && NDEBUG && __OPTIMIZE_SIZE__ && __PIC__ && __CHAR_UNSIGNED__);
#if defined(__AVX__) || defined(__PIE__) || defined(__clang__) || defined(__STRICT_ANSI__)
#error not this build's
#endif
void fill(const perforate::Image<int>&, perforate::Image<int>& out) {
  for (auto [x, y] : perforate::each(out, "fill")) out(x, y, 0) = OF_THE_SOURCE;
}
END
  succeeds cmake -S . -B build -G "Ninja Multi-Config" -DCMAKE_CXX_COMPILER=g++ \
    -DCMAKE_CONFIGURATION_TYPES="Debug;MinSizeRel" -DCMAKE_PREFIX_PATH="$prefix"
  succeeds cmake --build build --config MinSizeRel
  succeeds cmake build
  succeeds cmake --build build --config MinSizeRel
  does_not_say Emitting
}

ACFileIsShippedForSeveralTargetsAndItsErrorIsATest() {
  install_and_move
  cat >CMakeLists.txt <<'END'
cmake_minimum_required(VERSION 3.21)
project(p CXX)
find_package(Perforate REQUIRED)
add_library(lib STATIC)
perforate_add_variant(lib PIPELINE copy.c AUTO SCHEDULE copy.toml TARGETS x86-64 x86-64-v2)
enable_testing()
perforate_add_check(copy PIPELINE copy.c AUTO HARNESS harness.cpp SCHEDULE copy.toml CHANNELS 1
                    IMAGES images MAX_ERROR 0.1 ON worst FLAGS -O0)
END
  cat >copy.c <<'END'
void copy(const float* in, float* out, int width, int height) {
  for (int y = 0; y < height; ++y)
    for (int x = 0; x < width; ++x) out[y * width + x] = in[y * width + x];
}
END
  cat >harness.cpp <<'END'
#include <perforate/view.hpp>
extern "C" void copy(const float*, float*, int, int);
void harness(perforate::View<const float> in, perforate::View<float> out) {
  copy(in.data(), out.data(), in.width(), in.height());
}
END
  printf 'format = 1\nstage.copy_1 = { sample = "grid", spacing = [2, 1] }\n' >copy.toml
  mkdir images
  printf 'P5 4 1 255 a a ' >images/stripes.pgm
  succeeds cmake -S . -B build -G Ninja -DCMAKE_CXX_COMPILER=clang++-19 -DCMAKE_PREFIX_PATH="$prefix"
  succeeds cmake --build build
  succeeds nm -C build/liblib.a
  says " T copy "
  says level_2
  is_refused ctest --test-dir build --output-on-failure
  says stripes.pgm
  says "beyond --max-error 0.1"
}

MistakesInAProjectAreNamed() {
  install_and_move
  refuses() {
    printf 'cmake_minimum_required(VERSION 3.25)\nproject(p NONE)\n%s\n' "$1" >CMakeLists.txt
    is_refused cmake -S . -B build -DCMAKE_PREFIX_PATH="$prefix"
    says "$2"
  }
  local start=$'find_package(Perforate REQUIRED)\nadd_library(app)\nperforate_add_variant'
  refuses 'find_package(Perforate 99 REQUIRED)' 'compatible with requested version "99"'
  refuses "$start(ap PIPELINE a.cpp)" "no target named 'ap'"
  refuses "$start(app SCHEDULE a.toml)" "PIPELINE is required"
  refuses "$start(app PIPELINE a.cpp SCHEDULE)" "no value after SCHEDULE"
  refuses "$start(app PIPELINE a.cpp a.toml)" "unknown arguments: a.toml"
  refuses "$start(app PIPELINE a.cpp THREADS all)" "THREADS must be a positive number"
  refuses "${start%variant}check(c PIPELINE a.cpp SCHEDULE a.toml IMAGES a)" "MAX_ERROR is required"
}

FetchContentGivesTheRuntimeAndImposesNothing() {
  # A repository of the files as they are now, committed or not.
  mkdir origin
  cp -r "$checkout"/{CMakeLists.txt,cmake,runtime} origin
  succeeds git -C origin init
  succeeds git -C origin add .
  succeeds git -C origin -c user.name=Perforate -c user.email= -c commit.gpgsign=false commit -m All
  succeeds cmake -S "$checkout/tests/install/fetcher" -B build -G Ninja -DURL="file://$work/origin" \
    -DCMAKE_CXX_COMPILER=g++
  succeeds cmake --build build --verbose
  for flag in " -W" " -O" NDEBUG; do does_not_say "$flag"; done
  succeeds build/app
  says 12
  succeeds grep -x CMAKE_BUILD_TYPE:STRING= build/CMakeCache.txt
  is_refused grep -E '^(LLVM_DIR|GTest_DIR|CMAKE_C_COMPILER|CMAKE_INSTALL_LIBDIR):' build/CMakeCache.txt
  succeeds cmake --install build --prefix installed
  [[ ! -e installed ]] || fail "the project installs Perforate's files"
}

AnotherLlvmIsRefusedWhenConfiguring() {
  mkdir llvm
  touch llvm/LLVMConfig.cmake
  echo 'set(PACKAGE_VERSION 18.1.8)' >llvm/LLVMConfigVersion.cmake
  is_refused cmake -S "$checkout" -B build -DLLVM_DIR="$work/llvm" -DPERFORATE_TESTS=OFF
  says "LLVM 18.1.8 is not supported: Perforate needs LLVM and Clang 19"
}

TheManPageHasEveryCommandAndFlag() {
  install_and_move
  local page commands command flags flag
  page=$(sed 's/\\-/-/g' "$prefix/share/man/man1/perforate.1")
  succeeds "$perforate" --help
  commands=$(sed -n '/^Subcommands:/,/^$/s/^  \([a-z]\+\) .*/\1/p' <<<"$printed")
  [[ $commands == *emit* ]] || fail "found no commands in: $printed"
  for command in "" $commands; do
    grep -q "^\.B perforate${command:+ $command}$" <<<"$page" || fail "no synopsis of $command"
    succeeds "$perforate" $command --help
    flags=$(grep -oE '^ +-[-a-z,]+' <<<"$printed" | tr , ' ')
    [[ $flags == *--help* ]] || fail "found no flags in: $printed"
    for flag in $flags; do
      grep -A1 '^\.TP' <<<"$page" | grep -E -- " $flag( |$)" >/dev/null ||
        fail "the man page has no entry for $flag"
    done
  done
}

"$1"
