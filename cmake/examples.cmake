# Each examples/NAME.cpp is the target example-NAME and the program examples/NAME. CTest runs it
# once for each of its lines `// CI runs: ARGUMENTS`, on two ranks if NAME starts with mpi_.

# The folders of apps/ that a file includes from, itself or through the examples' own headers.
function(kafmm_app_folders result file)
  file(STRINGS ${file} lines REGEX "^#include \"(apps|examples)/")
  set(folders "")
  foreach(line IN LISTS lines)
    if(line MATCHES "apps/(solvers|io)/")
      list(APPEND folders ${CMAKE_MATCH_1})
    elseif(line MATCHES "\"(examples/[^\"]*)\"")
      kafmm_app_folders(more ${PROJECT_SOURCE_DIR}/${CMAKE_MATCH_1})
      list(APPEND folders ${more})
    endif()
  endforeach()
  set(${result} ${folders} PARENT_SCOPE)
endfunction()

function(kafmm_add_example source)
  cmake_path(GET source STEM name)
  set(target example-${name})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
  add_executable(${target} ${source})
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name} RUNTIME_OUTPUT_DIRECTORY examples)

  # An example links only what it includes, as a user's program would.
  kafmm_app_folders(libraries ${source})
  list(TRANSFORM libraries PREPEND kafmm-)
  target_link_libraries(${target} PRIVATE ${libraries} kafmm::kafmm)
  set(ranks 0)
  if(name MATCHES "^mpi_")
    target_link_libraries(${target} PRIVATE kafmm::mpi)
    set(ranks 2)
  endif()

  file(STRINGS ${source} runs REGEX "^// CI runs:")
  if(NOT runs)
    message(FATAL_ERROR "${source} has no line `// CI runs: ARGUMENTS`, so no test would run it.")
  endif()
  set(count 0)
  foreach(run IN LISTS runs)
    math(EXPR count "${count} + 1")
    string(REPLACE "// CI runs:" "" arguments "${run}")
    separate_arguments(arguments UNIX_COMMAND "${arguments}")
    kafmm_add_test(examples/${name}/${count} RANKS ${ranks}
      COMMAND $<TARGET_FILE:${target}> ${arguments})
  endforeach()
endfunction()

kafmm_glob(examples examples/*.cpp)
foreach(example IN LISTS examples)
  kafmm_add_example(${example})
endforeach()
