# A user's project that fetches the runtime alone. Give it -DURL=<a git repository>.
cmake_minimum_required(VERSION 3.25)
project(Fetcher CXX)

include(FetchContent)
FetchContent_Declare(Perforate GIT_REPOSITORY ${URL} GIT_TAG HEAD)
FetchContent_MakeAvailable(Perforate)

add_executable(app main.cpp)
target_link_libraries(app PRIVATE Perforate::runtime)
