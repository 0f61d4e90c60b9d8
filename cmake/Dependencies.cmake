# Finds HiGHS and Eigen, which by default come from PyPI. Sets `highs_library`, `highs_includes`
# and `eigen_include`. No path is cached, because each isolated build has its own environment.

# Sets `variable` to the folder in which a Python distribution is installed, if it is.
function(find_distribution variable name)
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c
            "import importlib.metadata as m; print(m.distribution('${name}').locate_file(''))"
    OUTPUT_VARIABLE folder OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  file(TO_CMAKE_PATH "${folder}" folder)
  set(${variable} "${folder}" PARENT_SCOPE)
endfunction()

# Headers are copied here, so that every build has the same commands and a compiler cache hits.
set(vendor "${PROJECT_BINARY_DIR}/vendor")

if(SLR_SYSTEM_HIGHS)
  find_library(highs_library highs REQUIRED NO_CACHE)
  find_path(highs_include interfaces/highs_c_api.h PATH_SUFFIXES highs REQUIRED NO_CACHE)
  set(highs_includes "${highs_include}" "${highs_include}/..")
else()
  if(NOT SLR_HIGHS_ROOT)
    find_distribution(site highsbox)
    if(NOT site)
      message(FATAL_ERROR "HiGHS is missing: pip install highsbox, or pass -DSLR_SYSTEM_HIGHS=ON")
    endif()
    set(SLR_HIGHS_ROOT "${site}/highsbox/highs_dist")
  endif()
  # The CMake package file in highsbox does not load.
  find_library(highs_library highs PATHS "${SLR_HIGHS_ROOT}" PATH_SUFFIXES lib lib64
               NO_DEFAULT_PATH REQUIRED NO_CACHE)
  file(GLOB loose_headers "${SLR_HIGHS_ROOT}/include/highs*.h")
  file(COPY "${SLR_HIGHS_ROOT}/include/highs" ${loose_headers} DESTINATION "${vendor}"
       PATTERN highs_c_api.h EXCLUDE)
  file(READ "${SLR_HIGHS_ROOT}/include/highs/interfaces/highs_c_api.h" highs_api)
  if(SLR_EXTENSION)
    include("${CMAKE_CURRENT_LIST_DIR}/PrivateHighs.cmake")
  endif()
  file(CONFIGURE OUTPUT "${vendor}/highs/interfaces/highs_c_api.h" CONTENT "@highs_api@" @ONLY)
  set(highs_includes "${vendor}/highs" "${vendor}")
endif()

find_distribution(site cmeel-eigen)
find_path(eigen_source Eigen/Cholesky HINTS "${site}/cmeel.prefix/include" PATH_SUFFIXES eigen3
          REQUIRED NO_CACHE)
set(eigen_include "${vendor}/eigen")
file(COPY "${eigen_source}/Eigen" DESTINATION "${eigen_include}")
