# Finds nvcc and tries it out. It is run by custom commands and not as a CMake language: a toolkit
# that does not work is then no fatal error, and projects that link the library need no CUDA.
#
# Sets nvcc_command, gnu_linker, cudart_library, and the compute capabilities in machine_code and
# ptx_code, or else cuda_problem.

function(interpixel_find_toolkit)
  if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
    set(cuda_problem "the back end needs Linux" PARENT_SCOPE)
    return()
  endif()
  if(CMAKE_CUDA_COMPILER)
    set(nvcc "${CMAKE_CUDA_COMPILER}")
  elseif(NOT "$ENV{CUDACXX}" STREQUAL "")
    set(nvcc "$ENV{CUDACXX}")
  else()
    find_program(nvcc nvcc NO_CACHE PATH_SUFFIXES bin PATHS /usr/local/cuda
                 HINTS ${CUDAToolkit_ROOT} ENV CUDAToolkit_ROOT ENV CUDA_HOME ENV CUDA_PATH)
  endif()
  if(NOT nvcc)
    set(cuda_problem "nvcc was not found when it was built" PARENT_SCOPE)
    return()
  endif()

  set(host "${CMAKE_CXX_COMPILER}")
  if(CMAKE_CUDA_HOST_COMPILER)
    set(host "${CMAKE_CUDA_HOST_COMPILER}")
  elseif(NOT "$ENV{CUDAHOSTCXX}" STREQUAL "")
    set(host "$ENV{CUDAHOSTCXX}")
  endif()
  set(command "${nvcc}" -ccbin "${host}" -std=c++20 -O3 --expt-relaxed-constexpr
      -Xcompiler=-fPIC,-fvisibility=hidden,-fvisibility-inlines-hidden)
  # These flags change the layout of the standard library's types.
  string(REGEX MATCHALL "-D_GLIBCXX[^ ]*|-stdlib=[^ ]*" abi_flags "${CMAKE_CXX_FLAGS}")
  list(TRANSFORM abi_flags PREPEND -Xcompiler=)
  list(APPEND command ${abi_flags})

  # As in CMake, 90 is machine code and PTX, 90-real only the first and 90-virtual only the second.
  set(architectures "")
  if(CMAKE_CUDA_ARCHITECTURES)
    set(architectures ${CMAKE_CUDA_ARCHITECTURES})
  elseif(NOT "$ENV{CUDAARCHS}" STREQUAL "")
    set(architectures $ENV{CUDAARCHS})
  else()
    # One PTX serves all three, which saves most of the time, and the driver compiles it for others.
    list(APPEND command -arch=compute_75 -code=sm_75,sm_80,sm_90,compute_75)
  endif()
  foreach(architecture IN LISTS architectures)
    if(NOT architecture MATCHES "^([0-9]+[a-z]?)(-real|-virtual)?$")
      list(APPEND command -arch=${architecture})
      continue()
    endif()
    set(number ${CMAKE_MATCH_1})
    set(form "${CMAKE_MATCH_2}")
    if(NOT form STREQUAL "-virtual")
      list(APPEND command -gencode=arch=compute_${number},code=sm_${number})
    endif()
    if(NOT form STREQUAL "-real")
      list(APPEND command -gencode=arch=compute_${number},code=compute_${number})
    endif()
  endforeach()

  execute_process(
    COMMAND ${command} --verbose -c "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/toolkit_probe.cu"
            -o "${CMAKE_CURRENT_BINARY_DIR}/toolkit_probe.o"
    RESULT_VARIABLE failure OUTPUT_VARIABLE log ERROR_VARIABLE log)
  if(NOT failure EQUAL 0)
    string(REGEX REPLACE "(^|\n)#[^\n]*" "" messages "${log}")
    string(REGEX MATCH "[^\n]*([Ee]rror|fatal)[^\n]*" reason "${messages}")
    if(NOT reason)
      set(reason "status ${failure}")
    endif()
    set(cuda_problem "${nvcc} does not work: ${reason}" PARENT_SCOPE)
    return()
  endif()

  # From what nvcc did, since names such as "native" do not say.
  string(REGEX MATCHALL "(kind=elf,sm=|profile=sm_)[0-9]+" machine "${log}")
  string(REGEX MATCHALL "(kind=ptx,sm=|profile=compute_)[0-9]+" ptx "${log}")
  foreach(form IN ITEMS machine ptx)
    list(TRANSFORM ${form} REPLACE "[^0-9]+" "")
    list(JOIN ${form} "," numbers)
    set(${form}_code "${numbers}" PARENT_SCOPE)
  endforeach()

  string(REGEX MATCH "#\\$ TOP=([^\n]*)" top "${log}")
  set(directories "${CMAKE_MATCH_1}/lib64" "${CMAKE_MATCH_1}/lib")
  string(REGEX MATCH "#\\$ LIBRARIES=[^\n]*" line "${log}")
  string(REGEX MATCHALL "-L[^\"]+" listed "${line}")
  list(TRANSFORM listed REPLACE "^-L" "")
  find_library(cudart libcudart_static.a HINTS ${listed} ${directories} NO_CACHE)
  find_program(linker NAMES ld.bfd ld NO_CACHE)
  execute_process(COMMAND "${linker}" --help OUTPUT_VARIABLE linker_help ERROR_QUIET)
  if(NOT cudart)
    set(cuda_problem "the toolkit of ${nvcc} has no libcudart_static.a" PARENT_SCOPE)
  elseif(NOT linker_help MATCHES "force-group-allocation" OR NOT CMAKE_OBJCOPY)
    set(cuda_problem "the back end needs ld and objcopy of GNU binutils" PARENT_SCOPE)
  endif()
  set(nvcc_command "${command}" PARENT_SCOPE)
  set(gnu_linker "${linker}" PARENT_SCOPE)
  set(cudart_library "${cudart}" PARENT_SCOPE)
endfunction()

# Sets has_gpu. Under WSL only nvidia-smi knows, and some containers lack that program.
function(interpixel_find_gpu)
  file(GLOB devices /dev/nvidia[0-9]*)
  execute_process(COMMAND nvidia-smi -L OUTPUT_VARIABLE listed ERROR_QUIET TIMEOUT 20)
  if(devices OR listed MATCHES "GPU [0-9]")
    set(has_gpu ON PARENT_SCOPE)
  else()
    set(has_gpu OFF PARENT_SCOPE)
  endif()
endfunction()
