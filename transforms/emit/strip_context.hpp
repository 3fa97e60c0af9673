// What the stage's set-up has arranged for its body, and the names that the body's code shares.
#pragma once

#include <map>
#include <set>

#include "transforms/passes/reads.hpp"
#include "transforms/passes/uniformity.hpp"

namespace perforate::transforms {

struct BoundRead {
  const Read* read = nullptr;
  std::string window;  // its name, if the read goes through one
  std::string callee;  // else what to call in place of the image; empty leaves it as written
};

struct StripContext {
  const StageBody& stage;
  const Plans& plans;
  const Uniformity& uniformity;
  std::map<const Node*, BoundRead> reads;
  std::map<int, std::string> targets;        // by image
  std::map<const Node*, std::string> gains;  // by addition
  std::set<int> bypassed;                    // locals that may have lost their last use
  bool limits_channels = false;
  bool scattered = false;
  std::set<std::string> taken;
  std::string tile;
  std::string strip;
  std::string lane;

  std::string claim(const std::string& wanted) { return frontend::claim_name(wanted, taken); }

  std::string lane_count() const {
    return plans.qualified(scattered ? "kScatteredLanes" : "kLanes");
  }
  std::string lanes_of(const std::string& type) const {
    return plans.qualified("Lanes<") + type + (scattered ? ", " + lane_count() : "") + ">";
  }
};

// The letters, digits and underscores that `code` starts with, to name something after it.
inline std::string stem_of(const std::string& code) {
  const auto is_word = [](char letter) {
    return letter == '_' || (letter >= '0' && letter <= '9') ||
           ((letter | 32) >= 'a' && (letter | 32) <= 'z');
  };
  std::string stem;
  for (const char letter : code) {
    if (is_word(letter))
      stem += letter;
    else if (letter == ':')
      stem.clear();
    else if (!stem.empty())
      break;
  }
  while (stem.ends_with('_')) stem.pop_back();
  return stem.empty() || stem[0] <= '9' ? "shared" : stem;
}

}  // namespace perforate::transforms
