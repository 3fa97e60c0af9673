// Results as text: for the terminal, and as CSV.
#pragma once

#include "tuner/report/results.hpp"

namespace perforate::tuner {

// On a terminal, a selection of rows that are cut to its width; with a width of 0, all in full.
std::string frontier_table(const Results& results, int terminal_width);
std::string next_steps(const Results& results, bool fresh);

std::string pareto_csv(const Results& results);
std::string evaluations_csv(const Results& results);

// Quoted if need be, and never something that a spreadsheet would take for a formula.
std::string csv_cell(std::string text);

}  // namespace perforate::tuner
