// The code ahead of a stage's body, which names the stage's images to the runtime.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

namespace perforate::transforms {

class SetUp {
 public:
  explicit SetUp(std::set<std::string> identifiers);

  std::string claim(const std::string& wanted);

  // A method of the runtime's Stage. The same call is made only once.
  void call(const std::string& method, const std::string& arguments);
  void expect(const std::string& condition) { call("expect", condition); }

  // Declares a key before the body, and the view that it unlocks inside. Gives the view's name.
  std::string bind_key(const std::string& image, const std::string& role, const std::string& method,
                       const std::string& arguments);

  // The name of a variable with this value.
  std::string declare_once(const std::string& image, const std::string& role,
                           const std::string& type, const std::string& value);

  std::set<std::string> taken;
  std::string name;  // of the Stage
  std::string code;
  std::string preamble;               // runs only if the stage does
  std::string tile_preamble;          // runs for each tile
  std::vector<std::string> captures;  // by copy: a fused body outlives this block
  std::vector<std::pair<std::string, std::string>> views;  // each with its key

 private:
  std::set<std::string> called_;
  std::map<std::string, std::string> declared_;  // names by value
};

}  // namespace perforate::transforms
