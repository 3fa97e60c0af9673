#include "benchmarks/peers/pictures.hpp"

#include <algorithm>

#include "tuner/images/load.hpp"

namespace perforate::peers {

std::vector<Frame> load_frames(const std::filesystem::path& folder) {
  std::vector<Frame> frames;
  for (const tuner::ImageFile& file : tuner::find_images(folder)) {
    const tuner::Picture picture = tuner::load_picture(file.path);
    Frame& frame = frames.emplace_back(picture.width(), picture.height(), 3);
    for (int y = 0; y < frame.height(); ++y)
      for (int c = 0; c < 3; ++c)
        std::copy_n(picture.view().colour_row(y, c), frame.width(), &frame(0, y, c));
  }
  return frames;
}

Frame mosaic(const std::vector<Frame>& photographs, int width, int height) {
  constexpr int kCells = 5;
  const int widest = std::ranges::max_element(photographs, {}, &Frame::width)->width();
  std::vector<const Frame*> largest;
  for (const Frame& photograph : photographs)
    if (photograph.width() == widest) largest.push_back(&photograph);

  const int cell_width = detail::ceil_div(width, kCells);
  const int cell_height = detail::ceil_div(height, kCells);
  Frame result(width, height, 3);
  for (int cell = 0; cell < kCells * kCells; ++cell) {
    const Frame& photograph = *largest[cell % largest.size()];
    const int left = cell % kCells * cell_width;
    const int top = cell / kCells * cell_height;
    const int shift_x = (photograph.width() - cell_width) / 2 - left;
    const int shift_y = (photograph.height() - cell_height) / 2 - top;
    for (int y = top; y < std::min(top + cell_height, height); ++y)
      for (int c = 0; c < 3; ++c)
        for (int x = left; x < std::min(left + cell_width, width); ++x)
          result(x, y, c) = photograph.clamped(x + shift_x, y + shift_y, c);
  }
  return result;
}

tuner::PictureView view_of(const Frame& frame) {
  return {frame.pixels().data(), frame.width(), frame.height(), frame.channels(),
          frame.pixels().shape.pitch};
}

}  // namespace perforate::peers
