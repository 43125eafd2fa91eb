find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)  # spares pybind11 its slow trials of LTO
find_package(pybind11 CONFIG REQUIRED)

# pip puts pybind11 in a new place for each install. A copy that changes only with its contents
# lets the next install reuse the objects.
set(headers "${CMAKE_CURRENT_BINARY_DIR}/include")
file(GLOB_RECURSE names RELATIVE "${pybind11_INCLUDE_DIR}" "${pybind11_INCLUDE_DIR}/pybind11/*.h")
foreach(name IN LISTS names)
  cmake_path(GET name PARENT_PATH folder)
  file(MAKE_DIRECTORY "${headers}/${folder}")
  file(COPY_FILE "${pybind11_INCLUDE_DIR}/${name}" "${headers}/${name}" ONLY_IF_DIFFERENT)
endforeach()

file(GLOB sources CONFIGURE_DEPENDS bindings/*.cpp)
# The library's objects come first, since the linker keeps the first copy of an inline function.
Python_add_library(_core MODULE WITH_SOABI $<TARGET_OBJECTS:interpixel_core> ${sources})
interpixel_configure(_core)
target_include_directories(_core SYSTEM PRIVATE "${headers}")
target_compile_definitions(_core PRIVATE INTERPIXEL_VERSION="${PROJECT_VERSION}")
target_link_libraries(_core PRIVATE interpixel::interpixel)

# Nearly all their time goes into pybind11's templates, which one lightly optimised unit compiles
# only once.
set_target_properties(_core PROPERTIES UNITY_BUILD ${INTERPIXEL_UNITY} UNITY_BUILD_BATCH_SIZE 0)
# kernel_probe.cpp evaluates the kernels, unfused as the library does.
target_compile_options(_core PRIVATE $<$<CONFIG:Release>:-O1> -ffp-contract=off)

install(TARGETS _core LIBRARY DESTINATION interpixel)
