// All that the transforms know of a pipeline. Nothing here refers to Clang.
#pragma once

#include <filesystem>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "frontend/form/stage.hpp"
#include "frontend/options.hpp"

namespace perforate::frontend {

struct FileRange {
  int file = -1;
  std::size_t begin = 0;
  std::size_t end = 0;

  bool operator==(const FileRange&) const = default;
};

struct Edit {
  FileRange range;
  std::string text;

  bool operator==(const Edit&) const = default;
};

// One inclusion of one of the user's files. The pipeline's own is the first.
struct SourceFile {
  struct Include {
    FileRange directive;
    std::filesystem::path path;
    int entered = -1;  // the file that it brought in, or -1 when a guard skipped it
    bool is_sibling = false;
  };

  std::filesystem::path path;
  std::string text;
  std::vector<Include> includes;
  std::vector<FileRange> pragmas_once;
};

// One image as the program declares it: a variable, or a parameter that outsiders bind.
struct ImageObject {
  std::string name;
  std::optional<Reason> escape;  // why it must always be stored
  std::vector<Edit> make_lazy;
};

struct Loop {
  std::string name;
  Location location;
  LoopKind kind = LoopKind::stage;
  int axes = 0;
  int parent = -1;  // for a kernel loop, the stage that it is written in
  // A helper's kernel loop that runs only where stages have written it out. Its own text stays
  // exact, for them to fall back on.
  bool is_written_out = false;
  std::optional<Reason> obstacle;
  std::optional<Reason> unperforated;  // why it may be vectorised, but must skip nothing
  std::optional<FileRange> range;      // what follows the colon, unless a macro hides it
  FileRange statement;                 // stages only
  std::vector<form::Stage> bodies;     // stages only, one for each instantiation
  // The later stage that alone reads this one's image, if this one may wait for it.
  int sole_consumer = -1;
  std::set<std::string> copyable_names;  // see ast/waiting.hpp
  bool runs_once = false;  // for certain, in the life of each local image that it writes

  bool is_lowered() const { return kind == LoopKind::stage && !obstacle; }
};

struct Pipeline {
  Entry entry;
  std::vector<SourceFile> files;
  std::vector<Loop> loops;  // in source order
  std::vector<ImageObject> objects;
  std::vector<Edit> edits;            // that every variant makes outside its loops
  std::set<std::string> identifiers;  // all that the user's files spell
  std::set<std::string> reserved;     // macros and template parameters: no variable's name
  std::string alias;                  // a free name for perforate::engine
  bool watches_aliases = false;       // see lowered/aliasing.hpp
};

// Throws UserError if the file does not compile, or has no entry or no stage.
Pipeline parse(const ParseOptions& options);

std::string format(const std::string& source);

// `wanted`, or that with a number, whichever is not yet in `taken`; it then is.
std::string claim_name(const std::string& wanted, std::set<std::string>& taken);

}  // namespace perforate::frontend
