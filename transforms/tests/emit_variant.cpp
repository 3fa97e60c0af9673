// Emits the variants that the tests load, with options that the command line does not have.
//   emit_variant PIPELINE OUTPUT [searchable] [no-proofs] [threads] [SCHEDULE.toml]
#include <fstream>
#include <iostream>
#include <set>
#include <sstream>

#include "transforms/compiler.hpp"

int main(int argc, char** argv) try {
  using namespace perforate::transforms;
  const std::set<std::string> words(argv + 3, argv + argc);
  const Compiler compiler({argv[1], PERFORATE_SOURCE_DIR "/runtime/include", {}, ""});
  const EmitOptions options{words.contains("threads") ? 2 : 1, !words.contains("no-proofs")};
  Schedule schedule;
  for (const std::string& word : words)
    if (word.ends_with(".toml")) schedule = read_schedule(word, compiler.loops());
  const std::string source = words.contains("searchable") ? compiler.emit_searchable(options)
                                                          : compiler.emit(schedule, options).source;
  // An unchanged variant need not be compiled again.
  std::ostringstream old;
  old << std::ifstream(argv[2]).rdbuf();
  return old.str() == source || std::ofstream(argv[2]) << source ? 0 : 1;
} catch (const perforate::UserError& error) {
  std::cerr << error.what() << "\n";
  return 1;
}
