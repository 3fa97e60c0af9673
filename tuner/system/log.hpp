// Notes, warnings and progress, on standard error. Any thread may call these.
#pragma once

#include <string>
#include <string_view>
#include <thread>

namespace perforate::tuner {

// From here on, only warnings and errors are printed.
void be_quiet();

void note(std::string_view text);
void warn(std::string_view text);
// The text as it is, but for the colour of its "error:".
void report_error(std::string_view text);

// In columns; 0 unless the descriptor is a terminal that can redraw a line.
int terminal_width(int descriptor);

// While it lives: on a terminal, a bar that fills up towards the deadline; elsewhere, a plain line
// every ten seconds.
class ProgressBar {
 public:
  ProgressBar(double start, double deadline);

 private:
  std::jthread painter_;
};

// What the bar says after the time left.
void show_progress(std::string text);

}  // namespace perforate::tuner
