#!/usr/bin/env bash
# targets_test.sh COMPILER PROGRAM: a C file's variant for several processors, in a C program.
source "$(dirname "$0")/../checks.sh"
compiler=$1
perforate=$2

# Fusing either product into its sum changes some of the bytes, and so does C++'s abs.
cat >shade.c <<'END'
#include <math.h>
#include <stdlib.h>
int calls = 0;
const float gain = 0.1f;
static float mixed(float a, float b) { return a * 0.7f + b * 0.3f; }
int shade(const unsigned char* restrict in, unsigned char* restrict out, int width, int height) {
  static int sum_so_far = 0;
  int total = 0;
  for (int y = 0; y < height; ++y)
    for (int x = 0; x < width; ++x) {
      const int here = in[y * width + x];
      total += here;
      float sum = mixed(here, here);
      for (int i = 0; i < 3; ++i) sum = sum * gain + in[y * width + (x + i < width ? x + i : width - 1)] * 0.9f;
      out[y * width + x] = (unsigned char)(int)(sum * 1000.0f) + abs(here * gain - 9);
    }
  ++calls;
  return sum_so_far += total;
}
END
cat >main.c <<'END'
#include <stdio.h>
extern int calls;
extern const float gain;
int shade(const unsigned char*, unsigned char*, int, int);
int main(void) {
  static unsigned char in[257 * 193], out[257 * 193];
  const int sizes[][2] = {{1, 1}, {3, 5}, {257, 193}};
  for (unsigned i = 0; i < sizeof in; ++i) in[i] = i * i * 2654435761u >> 24;
  for (int k = 0; k < 3; ++k) {
    const int total = shade(in, out, sizes[k][0], sizes[k][1]);
    unsigned hash = 0;
    for (unsigned i = 0; i < sizeof out; ++i) hash = hash * 31 + out[i];
    printf("%d %d %g %u\n", calls, total, gain, hash);
  }
}
END
succeeds gcc -w -O2 main.c shade.c -o as_written
succeeds ./as_written
expected=$printed

is_refused "$perforate" emit shade.c --auto --target pentium -o variant.cpp
says "expected x86-64, x86-64-v2"
succeeds "$perforate" emit --target x86-64-v3,x86-64-v4 shade.c --auto --cxx "$compiler" -o variant.cpp
succeeds gcc -c main.c
# At this level g++ 12 would lose the total, unless the runtime saw to it.
succeeds "$compiler" -std=c++20 -O1 -Wall -Wextra -Werror -I "$checkout/runtime/include" \
  variant.cpp main.o -o variant
succeeds objdump -d variant
grep -q 'vmulps.*ymm' <<<"$printed" && grep -q 'vmulps.*zmm' <<<"$printed" || fail "a form is missing"
for launcher in env "env PERFORATE_TARGET=x86-64-v3" "qemu-x86_64 -cpu qemu64" \
  "qemu-x86_64 -cpu max"; do
  succeeds $launcher ./variant
  [[ $printed == "$expected" ]] || fail "under $launcher:"$'\n'"$printed"$'\n'"not"$'\n'"$expected"
done

[[ $compiler == g++ ]] && exit

# An unqualified call in the engine may find both its own copy's function and the shared one.
every_method=$checkout/transforms/tests/pipelines/perforated
succeeds "$perforate" emit "$every_method.cpp" --schedule "$every_method.toml" --target x86-64-v4 \
  -o methods.cpp
succeeds "$compiler" -std=c++20 -fsyntax-only -DPERFORATE_ONLY_LEVEL=4 -I "$checkout/runtime/include" methods.cpp

# A harness may declare a C function as one of C++.
cat >harness.cpp <<'END'
#include <perforate/view.hpp>
int shade(const unsigned char*, unsigned char*, int, int);
void harness(perforate::View<const unsigned char> in, perforate::View<unsigned char> out) {
  shade(in.data(), out.data(), in.width(), in.height());
}
END
mkdir images
printf 'P5 8 2 255 a quick brown fox' >images/in.pgm
echo 'format = 1' >exact.toml
succeeds "$perforate" check shade.c --auto --harness harness.cpp --channels 1 --target x86-64-v3 \
  --schedule exact.toml --images images --metric rmse --max-error 0 -- -O0
