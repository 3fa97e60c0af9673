#include "tuner/system/log.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <iostream>
#include <string>

#include "tuner/system/clock.hpp"

namespace perforate::tuner {
namespace {

bool progress_on_screen = false;
double last_line_time = 0;

}  // namespace

void clear_progress() {
  if (progress_on_screen) std::cerr << "\r\033[K";
  progress_on_screen = false;
}

void note(std::string_view text) {
  clear_progress();
  std::cerr << std::string(text) + '\n';
  last_line_time = now();
}

void warn(std::string_view text) { note("warning: " + std::string(text)); }

void show_progress(std::string_view text) {
  winsize window{};
  const bool terminal = ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 1;
  if (now() - last_line_time < (terminal ? 0.25 : 10)) return;
  if (!terminal) return note(text);
  clear_progress();
  std::cerr << text.substr(0, window.ws_col - 1);  // a wrapped line could not be overwritten
  progress_on_screen = true;
  last_line_time = now();
}

}  // namespace perforate::tuner
