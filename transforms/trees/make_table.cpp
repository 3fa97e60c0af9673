// Writes the runtime's table of averaging trees to the file named by its argument.
#include <fstream>
#include <iostream>

#include "transforms/trees/report.hpp"

int main(int argc, char** argv) {
  if (argc != 2) {
    std::cerr << "usage: make_tree_table FILE\n";
    return 2;
  }
  const std::string header = perforate::trees::table_header();
  if (std::ofstream(argv[1]) << header << std::flush) return 0;
  std::cerr << "error: cannot write " << argv[1] << '\n';
  return 1;
}
