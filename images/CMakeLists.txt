# scripts/prepare-images runs this.
add_executable(perforate-make-images make_images.cpp page.cpp)
target_link_libraries(perforate-make-images PRIVATE perforate_pictures)
