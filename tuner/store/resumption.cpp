#include "tuner/store/resumption.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "tuner/system/files.hpp"
#include "tuner/system/log.hpp"

namespace perforate::tuner {
namespace {

// A run with this many times the budget soon makes up for what it leaves unused.
constexpr double kMuchLargerBudget = 8;
constexpr double kMostForReferences = 0.4;

bool suits(const SearchSetting& setting, double budget) {
  if (budget < setting.budget) return setting.selection.seconds <= kMostForReferences * budget;
  return !setting.selection.cut_for_time || budget <= kMuchLargerBudget * setting.budget;
}

}  // namespace

std::unique_ptr<Store> open_store(const std::filesystem::path& file, bool fresh) {
  try {
    return std::make_unique<Store>(file);
  } catch (const UnreadableDatabase&) {
    if (!fresh) throw;
  }
  warn(fmt::format("{} cannot be read; it is now {}", file.string(), set_aside(file).string()));
  return std::make_unique<Store>(file);
}

std::optional<StoredSearch> search_to_resume(Store& store, const Ingredients& ingredients,
                                             double budget) {
  const std::vector<StoredSearch> searches = store.searches();
  if (searches.empty()) return std::nullopt;
  const auto is_same = [&](const StoredSearch& search) {
    return search.setting.ingredients == ingredients;
  };
  for (const StoredSearch& search : searches)
    if (is_same(search) && suits(search.setting, budget)) return search;
  note(std::ranges::any_of(searches, is_same)
           ? "Starting a new search, since the stored one's crops do not suit this budget."
           : fmt::format("Starting a new search, since {} changed.",
                         differences(searches[0].setting.ingredients, ingredients)));
  return std::nullopt;
}

}  // namespace perforate::tuner
