#include "frontend/pipeline.hpp"

namespace perforate::frontend {

std::string claim_name(const std::string& wanted, std::set<std::string>& taken) {
  std::string name = wanted;
  for (int number = 2; !taken.insert(name).second; ++number)
    name = wanted + "_" + std::to_string(number);
  return name;
}

}  // namespace perforate::frontend
