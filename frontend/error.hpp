// Faults in what the user gave us, as opposed to faults of ours (std::logic_error).
#pragma once

#include <stdexcept>
#include <string>

namespace perforate {

struct Location {
  std::string file;
  int line = 0;
  int column = 0;

  std::string str() const { return file + ":" + std::to_string(line); }
  bool operator==(const Location&) const = default;
};

// Why something is left as it is, and where the cause stands.
struct Reason {
  Location location;
  std::string text;
};

// Printed as it is, with exit status 1.
class UserError : public std::runtime_error {
 public:
  explicit UserError(const std::string& message) : std::runtime_error("error: " + message) {}
  UserError(const Location& where, const std::string& message)
      : std::runtime_error(where.str() + ": error: " + message) {}
};

}  // namespace perforate
