// What `perforate tree` prints. Each text ends in a newline; refusals are UserErrors.
#pragma once

#include <string>
#include <vector>

namespace perforate::trees {

// An unbiased tree for the weights: its graph, bias, peak error, op count and C++.
std::string report(const std::vector<long long>& weights, bool json);

// Every kernel with a tree of at most `max_ops` ops, no bias and peak error 1/2.
std::string list_kernels(int max_ops);

// The runtime's perforate/detail/tree_table.hpp, searched for afresh.
std::string table_header();

}  // namespace perforate::trees
