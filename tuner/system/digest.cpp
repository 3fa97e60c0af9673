#include "tuner/system/digest.hpp"

#include <fmt/core.h>
#include <xxhash.h>

#include <cstdint>
#include <fstream>

namespace perforate::tuner {

Digest::Digest() : state_(XXH3_createState(), [](XXH3_state_t* state) { XXH3_freeState(state); }) {
  if (!state_) throw std::bad_alloc();
  XXH3_128bits_reset(state_.get());
}

Digest& Digest::add(std::string_view part) {
  const std::uint64_t size = part.size();
  XXH3_128bits_update(state_.get(), &size, sizeof size);
  XXH3_128bits_update(state_.get(), part.data(), part.size());
  return *this;
}

Digest& Digest::add_file(const std::filesystem::path& file) {
  std::ifstream stream(file, std::ios::binary);
  std::string piece(1 << 18, '\0');
  while (stream.read(piece.data(), std::ssize(piece)).gcount() > 0)
    add({piece.data(), static_cast<std::size_t>(stream.gcount())});
  return add({});
}

std::string Digest::hex() const {
  const XXH128_hash_t hash = XXH3_128bits_digest(state_.get());
  return fmt::format("{:016x}{:016x}", hash.high64, hash.low64);
}

}  // namespace perforate::tuner
