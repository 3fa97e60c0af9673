// Shows the user's files the predefined macros of the compiler that will build them. The
// libraries' headers keep Clang's, as they use them to choose what Clang can parse.
#pragma once

#include <string>

namespace clang {
class Preprocessor;
}

namespace perforate::frontend {

// `definitions` is what that compiler prints for -dM -E. Call this before preprocessing begins.
void imitate_compiler(clang::Preprocessor& preprocessor, const std::string& definitions);

}  // namespace perforate::frontend
