find_package(Threads REQUIRED)

# Everything but the choice of a device back end, so that the CUDA harness can link it too.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
list(FILTER sources EXCLUDE REGEX "/no_cuda\\.cpp$")
add_library(interpixel_core OBJECT ${sources})
interpixel_configure(interpixel_core)
target_include_directories(interpixel_core PUBLIC include)
target_link_libraries(interpixel_core PUBLIC ${CMAKE_DL_LIBS})
target_compile_definitions(interpixel_core PRIVATE INTERPIXEL_VERSION="${PROJECT_VERSION}")
# A host project's -ffast-math would remove the checks for NaN.
target_compile_options(interpixel_core PRIVATE -fno-fast-math -fno-math-errno -fno-trapping-math
                       -ffp-contract=fast)

add_library(interpixel STATIC $<TARGET_OBJECTS:interpixel_core>)
add_library(interpixel::interpixel ALIAS interpixel)
interpixel_configure(interpixel)
target_include_directories(interpixel PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_libraries(interpixel PUBLIC Threads::Threads ${CMAKE_DL_LIBS})
