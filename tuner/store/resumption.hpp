// Decides whether a run carries on with a stored search, and tells the user.
#pragma once

#include "tuner/store/store.hpp"

namespace perforate::tuner {

// With `fresh`, a file that cannot be read is renamed, and a new one takes its place.
std::unique_ptr<Store> open_store(const std::filesystem::path& file, bool fresh);

// The latest search with these ingredients whose images are neither too large nor far too small for
// this budget.
std::optional<StoredSearch> search_to_resume(Store& store, const Ingredients& ingredients,
                                             double budget);

}  // namespace perforate::tuner
