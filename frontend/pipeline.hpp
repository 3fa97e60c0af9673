// All that the transforms know of a pipeline. Nothing here refers to Clang.
#pragma once

#include <filesystem>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "frontend/node.hpp"
#include "frontend/options.hpp"

namespace perforate::frontend {

struct FileRange {
  int file = -1;
  std::size_t begin = 0;
  std::size_t end = 0;
};

struct Edit {
  FileRange range;
  std::string text;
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

struct Variable {
  // What an array with one element for each lane could make of it.
  enum class Form { number, plain_data, array, vector, opaque };

  std::string name;
  Type type;
  Form form = Form::opaque;
  Type element;    // of an array or vector of numbers
  int length = 0;  // of an array
  bool is_std_array = false;
  long long bytes = 0;
  bool is_local = false;     // declared by the stage's loop or in its body
  bool is_modified = false;  // after its initialisation
  bool is_pinned = false;    // named where it cannot be rewritten, as in a lambda or decltype
  bool is_shadowed = false;
  bool shadows = false;
  bool is_trivial = false;         // declaring it without a value does nothing
  int axis = -1;                   // for the stage's coordinates
  std::optional<Node> definition;  // of a local that never changes
  // The least and the greatest integer anywhere in a constant table.
  std::optional<std::pair<long long, long long>> bounds;
  Location location;
};

// One image as the program declares it: a variable, or a parameter that outsiders bind.
struct ImageObject {
  std::string name;
  std::optional<Reason> escape;  // why it must always be stored
  std::optional<Edit> make_lazy;
};

// An image as a stage names it.
struct StageImage {
  std::string text;
  int axes = 0;
  Type pixel;
  bool is_packed = false;
  bool fits_lanes = false;   // its pixels take 1, 2, 4 or 8 bytes
  std::vector<int> objects;  // which it may be
  bool is_certain = false;   // it is objects[0]
  bool is_target = false;
};

// A stage in one instantiation of its function.
struct StageBody {
  Node body;
  std::vector<Variable> variables;
  std::vector<StageImage> images;
  std::vector<int> coordinates;  // the variables, by axis
  int domain = -1;
  int guide = -1;
  int importance = -1;
  std::optional<Reason> unsplittable;  // why the body must stay in one piece
  bool calls_helpers = false;
  bool needs_own_thread = false;  // it uses something thread_local
  bool has_hidden_reads = false;  // it may read images that it does not name
};

struct Loop {
  std::string name;
  Location location;
  LoopKind kind = LoopKind::stage;
  int axes = 0;
  int parent = -1;  // for a kernel loop, the stage that it is written in
  std::optional<Reason> obstacle;
  std::optional<FileRange> range;  // what follows the colon, unless a macro hides it
  FileRange statement;             // stages only
  std::vector<StageBody> bodies;   // stages only
  // The later stage that alone reads this one's image, if this one may wait for it.
  int sole_consumer = -1;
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
  std::string alias;                  // a free name for perforate::lowered
  bool watches_aliases = false;       // see lowered/aliasing.hpp
};

// Throws UserError if the file does not compile, or has no entry or no stage.
Pipeline parse(const ParseOptions& options);

std::string format(const std::string& source);

// `wanted`, or that with a number, whichever is not yet in `taken`; it then is.
std::string claim_name(const std::string& wanted, std::set<std::string>& taken);

}  // namespace perforate::frontend
