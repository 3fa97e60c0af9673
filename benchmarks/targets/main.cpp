// Times two builds of one pipeline in turns, and prints the least seconds of each.
//   main FIRST.so SECOND.so IMAGE.pfm
// Built as a library, with ENTRY and PIXEL defined and a variant forced in, it wraps that variant.
#include <dlfcn.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <fstream>
#include <perforate/image.hpp>
#include <string>
#include <vector>

using Floats = std::vector<float>;

#ifdef ENTRY
extern "C" [[gnu::visibility("default")]] void call(const Floats& values, int width, int height) {
  static perforate::Image<PIXEL> in;
  static perforate::Image<PIXEL> out(width, height, 3);
  if (in.width() == 0) {
    in.resize(width, height, 3);
    for (int i = 0; i < width * height * 3; ++i)
      in(i / 3 % width, i / 3 / width, i % 3) = PIXEL(values[i] * perforate::full_scale<PIXEL>());
  }
  ENTRY(in, out);
}
#else
int main(int count, char** words) {
  using Clock = std::chrono::steady_clock;
  if (count != 4) return 2;
  std::ifstream file(words[3], std::ios::binary);
  std::string word;
  int width = 0;
  int height = 0;
  (file >> word >> width >> height >> word).get();
  Floats values(std::size_t{3} * width * height);
  if (!file.read(reinterpret_cast<char*>(values.data()), std::ssize(values) * 4)) return 1;

  void (*calls[2])(const Floats&, int, int) = {};
  for (const int build : {0, 1}) {
    void* library = dlopen(words[1 + build], RTLD_NOW);
    if (library == nullptr) return 1;
    calls[build] = reinterpret_cast<decltype(+calls[0])>(dlsym(library, "call"));
  }
  Clock::duration least[2] = {Clock::duration::max(), Clock::duration::max()};
  const auto end = Clock::now() + std::chrono::milliseconds(400);
  for (int turn = 0; turn < 12 || Clock::now() < end; ++turn) {
    const int build = turn / 3 % 2;
    const auto start = Clock::now();
    calls[build](values, width, height);
    least[build] = std::min(least[build], Clock::now() - start);
  }
  for (const Clock::duration time : least)
    std::printf("%g\n", std::chrono::duration<double>(time).count());
}
#endif
