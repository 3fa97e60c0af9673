# perforate_add_variant(<target> PIPELINE <file> [SCHEDULE <file>] [ENTRY <name>] [THREADS <n>]
#                       [AUTO] [HARNESS <file>] [TARGETS <processor>...] [FLAGS <flag>...])
#
# Emits a variant of the pipeline at build time, and compiles it into the target in the pipeline's
# place. Without a schedule it is the exact variant. FLAGS go to the parser and to the compiler.
#
# perforate_add_check(<name> PIPELINE <file> SCHEDULE <file> IMAGES <folder> MAX_ERROR <error>
#                     [ON mean|worst] [METRIC <metric>] [CHANNELS <n>] [ENTRY <name>] [THREADS <n>]
#                     [AUTO] [HARNESS <file>] [TARGETS <processor>...] [FLAGS <flag>...])
#
# Registers `perforate check` as a test. It may also be written perforate_add_check(NAME <name> ...).

# A function keeps the policies under which it was defined, whatever the caller's are.
cmake_policy(PUSH)
if(CMAKE_VERSION VERSION_GREATER_EQUAL 3.21)
  cmake_policy(VERSION 3.21...3.25)
endif()

# Copies the variant's entry of the build's compile_commands.json into a database of its own, as the
# pipeline's. Nothing else knows all the flags. The copy changes only when they do.
function(_perforate_extract_command database variant pipeline output)
  foreach(path variant pipeline)
    string(REGEX REPLACE "([\\\\\"])" "\\\\\\1" ${path} "${${path}}")
  endforeach()
  file(READ "${database}" text)
  string(FIND "${text}" "\"file\": \"${variant}\"" end)
  if(end LESS 0)
    message(FATAL_ERROR "perforate_add_variant: ${database} has no command for ${variant}")
  endif()
  string(SUBSTRING "${text}" 0 ${end} text)
  string(FIND "${text}" "\n{" begin REVERSE)
  string(SUBSTRING "${text}" ${begin} -1 text)
  file(WRITE "${output}.new" "[${text}\"file\": \"${pipeline}\"\n}\n]\n")
  file(COPY_FILE "${output}.new" "${output}" ONLY_IF_DIFFERENT)
endfunction()

if(CMAKE_SCRIPT_MODE_FILE STREQUAL CMAKE_CURRENT_LIST_FILE)
  _perforate_extract_command("${DATABASE}" "${VARIANT}" "${PIPELINE}" "${OUTPUT}")
endif()

# What the project sets on the pipeline's file holds for the variant that takes its place.
function(_perforate_copy_source_settings target pipeline variants)
  foreach(name COMPILE_DEFINITIONS COMPILE_FLAGS COMPILE_OPTIONS INCLUDE_DIRECTORIES)
    get_property(value SOURCE "${pipeline}" TARGET_DIRECTORY ${target} PROPERTY ${name})
    if(NOT "${value}" STREQUAL "")
      set_property(SOURCE ${variants} TARGET_DIRECTORY ${target} APPEND PROPERTY ${name} "${value}")
    endif()
  endforeach()
endfunction()

# Sets `mistake` from the caller's parsed arguments, of which those named here are required.
function(_perforate_find_mistake)
  set(mistake "")
  foreach(keyword ${ARGN})
    if(NOT DEFINED arg_${keyword} AND NOT mistake)
      set(mistake "${keyword} is required")
    endif()
  endforeach()
  if(CMAKE_VERSION VERSION_LESS 3.21)
    set(mistake "it needs CMake 3.21 or later")
  elseif(NOT TARGET Perforate::perforate)
    set(mistake "this Perforate is the runtime alone; use find_package on a full installation")
  elseif(DEFINED arg_UNPARSED_ARGUMENTS)
    set(mistake "unknown arguments: ${arg_UNPARSED_ARGUMENTS}")
  elseif(DEFINED arg_KEYWORDS_MISSING_VALUES)
    set(mistake "no value after ${arg_KEYWORDS_MISSING_VALUES}")
  elseif(DEFINED arg_THREADS AND NOT arg_THREADS MATCHES "^[1-9][0-9]*$")
    set(mistake "THREADS must be a positive number, not '${arg_THREADS}'")
  endif()
  set(mistake "${mistake}" PARENT_SCOPE)
endfunction()

# Sets `options` to the flags for the caller's parsed arguments, and `inputs` to the files among them.
function(_perforate_make_options)
  set(options "")
  set(inputs "")
  foreach(keyword SCHEDULE HARNESS IMAGES ENTRY THREADS MAX_ERROR ON METRIC CHANNELS TARGETS)
    if(NOT DEFINED arg_${keyword})
      continue()
    endif()
    string(REPLACE ";" "," value "${arg_${keyword}}")
    if(keyword MATCHES "^(SCHEDULE|HARNESS|IMAGES)$")
      cmake_path(ABSOLUTE_PATH value NORMALIZE)
      list(APPEND inputs "${value}")
    endif()
    string(TOLOWER "--${keyword}" flag)
    string(REPLACE "_" "-" flag "${flag}")
    string(REPLACE "targets" "target" flag "${flag}")
    list(APPEND options ${flag} "${value}")
  endforeach()
  if(arg_AUTO)
    list(APPEND options --auto)
  endif()
  set(options "${options}" PARENT_SCOPE)
  set(inputs "${inputs}" PARENT_SCOPE)
endfunction()

# A function sees its caller's variables, which may have these names.
function(_perforate_forget_arguments)
  foreach(keyword IMAGES MAX_ERROR ON METRIC CHANNELS)
    unset(arg_${keyword} PARENT_SCOPE)
  endforeach()
endfunction()

function(perforate_add_check name)
  set(first 1)
  if(name STREQUAL "NAME" AND ARGC GREATER 1)
    set(name "${ARGV1}")
    set(first 2)
  endif()
  cmake_parse_arguments(PARSE_ARGV ${first} arg "AUTO"
    "PIPELINE;SCHEDULE;ENTRY;THREADS;HARNESS;IMAGES;MAX_ERROR;ON;METRIC;CHANNELS" "TARGETS;FLAGS")
  _perforate_find_mistake(PIPELINE SCHEDULE IMAGES MAX_ERROR)
  if(mistake)
    message(FATAL_ERROR "perforate_add_check: ${mistake}")
  endif()
  cmake_path(ABSOLUTE_PATH arg_PIPELINE NORMALIZE OUTPUT_VARIABLE pipeline)
  _perforate_make_options()
  add_test(NAME "${name}" COMMAND Perforate::perforate check "${pipeline}" ${options}
           --cxx "${CMAKE_CXX_COMPILER}" -- ${arg_FLAGS})
endfunction()

function(perforate_add_variant target)
  _perforate_forget_arguments()
  cmake_parse_arguments(PARSE_ARGV 1 arg "AUTO" "PIPELINE;SCHEDULE;ENTRY;THREADS;HARNESS"
    "TARGETS;FLAGS")
  _perforate_find_mistake(PIPELINE)
  if(NOT CMAKE_GENERATOR MATCHES "Ninja|Makefiles")
    set(mistake "it needs a Ninja or Makefile generator")
  elseif(NOT TARGET "${target}")
    set(mistake "there is no target named '${target}'")
  endif()
  if(mistake)
    message(FATAL_ERROR "perforate_add_variant: ${mistake}")
  endif()

  cmake_path(ABSOLUTE_PATH arg_PIPELINE NORMALIZE OUTPUT_VARIABLE pipeline)
  cmake_path(GET pipeline PARENT_PATH pipeline_folder)
  cmake_path(GET pipeline STEM LAST_ONLY stem)
  _perforate_make_options()
  set(libraries Perforate::runtime)
  if(arg_THREADS GREATER 1)
    find_package(TBB REQUIRED)
    list(APPEND libraries TBB::tbb)
  endif()

  # Numbered, since two of a target's pipelines may have the same name.
  set_property(TARGET ${target} APPEND PROPERTY PERFORATE_VARIANTS "${stem}")
  get_property(variants TARGET ${target} PROPERTY PERFORATE_VARIANTS)
  list(LENGTH variants number)
  set(root "${CMAKE_CURRENT_BINARY_DIR}/${target}.variants/${number}")
  get_property(is_multi_config GLOBAL PROPERTY GENERATOR_IS_MULTI_CONFIG)
  if(is_multi_config)
    set(configurations ${CMAKE_CONFIGURATION_TYPES})
    set(folder "${root}/$<CONFIG>")
    list(TRANSFORM configurations REPLACE ".+" "/\\0/${stem}.cpp" OUTPUT_VARIABLE sources)
    list(TRANSFORM sources PREPEND "${root}")
  else()
    set(folder "${root}")
    set(sources "${root}/${stem}.cpp")
  endif()
  set(variant "${folder}/${stem}.cpp")

  set_property(TARGET ${target} PROPERTY EXPORT_COMPILE_COMMANDS ON)
  set(database "${CMAKE_BINARY_DIR}/compile_commands.json")
  set(command "${folder}/command.json")
  add_custom_command(OUTPUT "${command}"
    COMMAND "${CMAKE_COMMAND}" "-DDATABASE=${database}" "-DVARIANT=${variant}"
            "-DPIPELINE=${pipeline}" "-DOUTPUT=${command}" -P "${CMAKE_CURRENT_FUNCTION_LIST_FILE}"
    DEPENDS "${database}"
    COMMENT "Reading the flags for ${arg_PIPELINE}"
    VERBATIM)
  add_custom_command(OUTPUT "${variant}"
    COMMAND Perforate::perforate emit "${pipeline}" ${options} -p "${command}" --no-default-flags
            --cxx "${CMAKE_CXX_COMPILER}" -o "${variant}" --depfile "${variant}.d" -- ${arg_FLAGS}
    DEPENDS "${pipeline}" ${inputs} "${command}" "$<TARGET_FILE:Perforate::perforate>"
    DEPFILE "${variant}.d"
    COMMENT "Emitting a variant of ${arg_PIPELINE}"
    VERBATIM)
  target_sources(${target} PRIVATE "${variant}")
  set_property(SOURCE ${sources} TARGET_DIRECTORY ${target} PROPERTY GENERATED ON)
  set_property(SOURCE ${sources} TARGET_DIRECTORY ${target}
    PROPERTY COMPILE_OPTIONS "-iquote${pipeline_folder}" ${arg_FLAGS})
  set_property(SOURCE ${sources} TARGET_DIRECTORY ${target} PROPERTY SKIP_UNITY_BUILD_INCLUSION ON)
  # At the very end, so that settings after this call count too.
  cmake_language(EVAL CODE "cmake_language(DEFER DIRECTORY [==[${CMAKE_SOURCE_DIR}]==] CALL
    _perforate_copy_source_settings ${target} [==[${pipeline}]==] [==[${sources}]==])")

  get_property(target_folder TARGET ${target} PROPERTY BINARY_DIR)
  if(NOT target_folder STREQUAL CMAKE_CURRENT_BINARY_DIR)
    # Another folder's targets see neither this one's commands nor its imported targets.
    set(go_between ${target}_variant_${number})
    add_custom_target(${go_between} DEPENDS "${variant}")
    add_dependencies(${target} ${go_between})
    add_library(${go_between}_libraries INTERFACE)
    target_link_libraries(${go_between}_libraries INTERFACE ${libraries})
    set(libraries "$<BUILD_INTERFACE:${go_between}_libraries>")
  endif()
  # target_link_libraries would forbid the caller one of its two signatures.
  set_property(TARGET ${target} APPEND PROPERTY LINK_LIBRARIES ${libraries})
  set_property(TARGET ${target} APPEND PROPERTY INTERFACE_LINK_LIBRARIES ${libraries})
endfunction()

cmake_policy(POP)
