#include "tuner/images/load.hpp"

#include <algorithm>
#include <climits>

#include "frontend/error.hpp"
#include "tuner/images/decode.hpp"
#include "tuner/system/clock.hpp"
#include "tuner/system/files.hpp"
#include "tuner/system/log.hpp"

namespace perforate::tuner {
namespace fs = std::filesystem;
namespace {

Encoded open_image(const fs::path& file) {
  const Format format = identify(read_file(file, kSignatureBytes), file);
  if (format == Format::not_an_image) return {};
  if (format != Format::netpbm && fs::file_size(file) > INT_MAX)
    throw BadImage("is over the limit of 2 GB; crop it");
  return inspect(format, read_file(file));
}

template <class Action>
void warn_if_unusable(const fs::path& file, const Action& action) {
  try {
    action();
  } catch (const BadImage& reason) {
    warn("skipping " + file.string() + ", which " + reason.what());
  } catch (const UserError&) {
    warn("skipping " + file.string() + ", which cannot be read");
  }
}

std::vector<fs::path> visible_files(const fs::path& folder) {
  std::vector<fs::path> files;
  std::error_code failure;
  fs::recursive_directory_iterator entry(folder, fs::directory_options::skip_permission_denied,
                                         failure);
  for (; !failure && entry != fs::end(entry); entry.increment(failure)) {
    std::error_code ignored;
    if (entry->path().filename().string().starts_with('.'))
      entry.disable_recursion_pending();
    else if (entry->is_regular_file(ignored))
      files.push_back(entry->path());
  }
  if (failure)
    throw UserError("cannot read the folder " + folder.string() + ": " + failure.message());
  std::ranges::sort(files);
  return files;
}

}  // namespace

Picture load_picture(const fs::path& file, bool with_alpha) {
  try {
    return decode(open_image(file), with_alpha);
  } catch (const BadImage& reason) {
    throw UserError(file.string() + " " + reason.what());
  }
}

std::optional<Picture> load_or_skip(const fs::path& file, bool with_alpha) {
  std::optional<Picture> picture;
  warn_if_unusable(file, [&] { picture = decode(open_image(file), with_alpha); });
  return picture;
}

std::vector<ImageFile> find_images(const fs::path& folder) {
  std::vector<ImageFile> images;
  for (const fs::path& file : visible_files(folder)) {
    throw_if_interrupted();
    warn_if_unusable(file, [&] {
      const Encoded image = open_image(file);
      if (image.format == Format::not_an_image) return;
      if (images.empty()) decode(image);  // a useless folder should fail now, not after a search
      images.push_back({file, static_cast<std::int64_t>(image.width) * image.height});
    });
  }
  if (images.empty())
    throw UserError("no usable image in " + folder.string() + "; " + readable_formats());
  return images;
}

}  // namespace perforate::tuner
