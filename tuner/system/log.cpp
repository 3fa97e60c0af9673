#include "tuner/system/log.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <condition_variable>
#include <cstdlib>
#include <iostream>
#include <mutex>

#include "tuner/system/clock.hpp"

namespace perforate::tuner {
namespace {

constexpr double kPlainLineSeconds = 10;
constexpr int kAssumedWidth = 80;

enum class Colour { red = 31, green = 32, yellow = 33 };

struct Screen {
  std::mutex in_use;
  bool quiet = false;
  bool bar_shown = false;
  double last_line_time = 0;
  std::string progress;
} screen;

std::string_view environment(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

std::string painted(Colour colour, std::string_view text) {
  if (terminal_width(STDERR_FILENO) == 0 || !environment("NO_COLOR").empty())
    return std::string(text);
  return fmt::format("\033[{}m{}\033[0m", static_cast<int>(colour), text);
}

// Spaces and no escape sequence, so that NO_COLOR leaves none at all.
void erase_bar() {
  if (screen.bar_shown)
    std::cerr << fmt::format("\r{:{}}\r", "", std::max(terminal_width(STDERR_FILENO) - 1, 1));
  screen.bar_shown = false;
}

void print_line(std::string_view text) {
  erase_bar();
  std::cerr << std::string(text) + '\n';
  screen.last_line_time = now();
}

void paint_bar(double start, double deadline) {
  const double left = std::max(deadline - now(), 0.0);
  const std::string text = fmt::format("{:.0f} s left: {}", left, screen.progress);
  // A line that wraps cannot be overwritten.
  const int width = terminal_width(STDERR_FILENO) - 1;
  if (width < 0) {
    if (now() - screen.last_line_time >= kPlainLineSeconds) print_line(text);
    return;
  }
  const int cells = std::min(width / 8, 30);
  const int filled = static_cast<int>(cells * (1 - left / std::max(deadline - start, left + 1e-9)));
  const int room = std::max(width - cells - 3, 1);
  std::cerr << fmt::format("\r[{}{}] {:{}.{}}", painted(Colour::green, std::string(filled, '#')),
                           std::string(cells - filled, '.'), text, room, room);
  screen.bar_shown = true;
}

}  // namespace

void be_quiet() {
  const std::lock_guard lock(screen.in_use);
  screen.quiet = true;
}

void note(std::string_view text) {
  const std::lock_guard lock(screen.in_use);
  if (!screen.quiet) print_line(text);
}

void warn(std::string_view text) {
  const std::lock_guard lock(screen.in_use);
  print_line(painted(Colour::yellow, "warning:") + " " + std::string(text));
}

void report_error(std::string_view text) {
  constexpr std::string_view kLabel = "error:";
  std::string line(text);
  if (const std::size_t at = line.find(kLabel); at != line.npos)
    line.replace(at, kLabel.size(), painted(Colour::red, kLabel));
  const std::lock_guard lock(screen.in_use);
  print_line(line);
}

int terminal_width(int descriptor) {
  winsize window{};
  if (ioctl(descriptor, TIOCGWINSZ, &window) != 0 || environment("TERM") == "dumb") return 0;
  return window.ws_col > 0 ? window.ws_col : kAssumedWidth;
}

ProgressBar::ProgressBar(double start, double deadline)
    : painter_([=](const std::stop_token& stop) {
        std::condition_variable_any nothing;
        std::unique_lock lock(screen.in_use);
        screen.last_line_time = now();
        const auto stopped = [&] { return stop.stop_requested(); };
        while (!screen.quiet &&
               !nothing.wait_for(lock, stop, std::chrono::milliseconds(250), stopped))
          paint_bar(start, deadline);
        erase_bar();
      }) {}

void show_progress(std::string text) {
  const std::lock_guard lock(screen.in_use);
  screen.progress = std::move(text);
}

}  // namespace perforate::tuner
