// A 128-bit fingerprint of content, the same on every machine.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

struct XXH3_state_s;

namespace perforate::tuner {

class Digest {
 public:
  Digest();

  // Where one part ends and the next begins counts too.
  Digest& add(std::string_view part);
  // A file that cannot be read counts as empty.
  Digest& add_file(const std::filesystem::path& file);

  std::string hex() const;

 private:
  std::unique_ptr<XXH3_state_s, void (*)(XXH3_state_s*)> state_;
};

}  // namespace perforate::tuner
