#include "tuner/evaluation/combinations.hpp"

#include <algorithm>

namespace perforate::tuner {
namespace {

constexpr int kFew = 16;

}  // namespace

bool Combinations::advance(const std::vector<int>& counts) {
  double all = 1;
  for (const int count : counts) {
    all *= count;
    longest_ = std::max(longest_, count);
  }
  if (index_++ == 0) are_few_ = all <= std::max(kFew, 2 * longest_);
  if (are_few_) {
    for (std::size_t list = counts.size(); list-- > 0;) {
      if (++current_[list] < counts[list]) return true;
      current_[list] = 0;
    }
    return false;
  }
  const int step = index_ % longest_;
  current_.fill(step);
  for (std::size_t list = 1; index_ >= longest_ && list < counts.size(); list += 2)
    current_[list] = counts[list] - 1 - step % counts[list];
  return index_ < 2 * longest_;
}

}  // namespace perforate::tuner
