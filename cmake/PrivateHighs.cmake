# Makes the copy of HiGHS that the package ships, `highs_copy`, and makes `highs_library` and the
# header's text, `highs_api`, fit it.
#
# A loader reuses any loaded library of the name that it looks for, so the copy needs a name of its
# own. Otherwise another package's HiGHS would serve slr, or slr's would serve that package.

function(run)
  execute_process(COMMAND ${ARGN} COMMAND_ERROR_IS_FATAL ANY)
endfunction()

function(copy_library source)
  file(COPY_FILE "${source}" "${highs_copy}")
  file(CHMOD "${highs_copy}" PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ WORLD_READ)
endfunction()

string(REGEX MATCHALL "Highs_[A-Za-z0-9]+\\(" functions "${highs_api}")
list(TRANSFORM functions REPLACE "\\($" "")
list(REMOVE_DUPLICATES functions)

if(WIN32)
  # The import library names the DLL.
  set(highs_copy "${vendor}/slr_highs.dll")
  set(highs_library "${vendor}/slr_highs.lib")
  copy_library("${SLR_HIGHS_ROOT}/bin/highs.dll")
  list(JOIN functions "\n" exports)
  file(WRITE "${vendor}/slr_highs.def" "LIBRARY slr_highs.dll\nEXPORTS\n${exports}\n")
  run("${CMAKE_LINKER}" /lib /machine:x64 "/def:${vendor}/slr_highs.def" "/out:${highs_library}")
elseif(APPLE)
  set(highs_copy "${vendor}/libslr_highs.dylib")
  copy_library("${highs_library}")
  run(install_name_tool -id @rpath/libslr_highs.dylib "${highs_copy}")
  run(codesign --force --sign - "${highs_copy}")
  set(highs_library "${highs_copy}")
else()
  # Here a library loaded with RTLD_GLOBAL wins symbol by symbol, so those get new names too.
  set(highs_copy "${vendor}/libslr_highs.so")
  copy_library("${highs_library}")
  execute_process(COMMAND "${CMAKE_NM}" --dynamic --defined-only --format=posix "${highs_copy}"
                  OUTPUT_VARIABLE symbols COMMAND_ERROR_IS_FATAL ANY)
  string(REGEX REPLACE "([^ \n]+) [^\n]*" "\\1 slr_\\1" renamings "${symbols}")
  file(WRITE "${vendor}/renamings.txt" "${renamings}")
  get_filename_component(scripts "${Python_EXECUTABLE}" DIRECTORY)
  find_program(patchelf patchelf PATHS "${scripts}" REQUIRED NO_CACHE)
  run("${patchelf}" --rename-dynamic-symbols "${vendor}/renamings.txt" "${highs_copy}")
  run("${patchelf}" --set-soname libslr_highs.so "${highs_copy}")
  list(TRANSFORM functions REPLACE "(.+)" "#define \\1 slr_\\1\n")
  string(PREPEND highs_api ${functions})
  set(highs_library "${highs_copy}")
endif()
