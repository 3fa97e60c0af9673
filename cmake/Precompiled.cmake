# Most of a small file's compile time goes into library headers. Ours are left out, so that a change
# to one rebuilds only the files that include it.
set(PERFORATE_COMMON_HEADERS <algorithm> <filesystem> <functional> <map> <memory>
  <optional> <set> <string> <vector>)

function(perforate_precompile target)
  target_precompile_headers(${target} PRIVATE ${PERFORATE_COMMON_HEADERS} <fmt/format.h> <fmt/ranges.h>)
endfunction()
