#include <cstdio>
// jpeglib.h needs FILE, and jerror.h needs jpeglib.h.
#include <jpeglib.h>
//
#include <jerror.h>

#include "tuner/images/codecs/codecs.hpp"
#include "tuner/images/metadata.hpp"

namespace perforate::tuner {
namespace {

[[noreturn]] void refuse_jpeg(j_common_ptr jpeg) {
  const int code = jpeg->err->msg_code;
  if (code == JWRN_JPEG_EOF) refuse_truncated("JPEG");
  if (code == JWRN_HIT_MARKER) refuse_damaged("its data ends early");
  char reason[JMSG_LENGTH_MAX];
  jpeg->err->format_message(jpeg, reason);
  refuse_damaged(reason);
}

// After most of its warnings libjpeg makes pixels up. These few are quirks of cameras.
void judge_jpeg_message(j_common_ptr jpeg, int level) {
  const int code = jpeg->err->msg_code;
  const bool harmless = code == JWRN_EXTRANEOUS_DATA || code == JWRN_JFIF_MAJOR ||
                        code == JWRN_ADOBE_XFORM || code == JWRN_NOT_SEQUENTIAL;
  if (level < 0 && !harmless) refuse_jpeg(jpeg);
}

struct JpegDecoder : jpeg_decompress_struct {
  JpegDecoder() : jpeg_decompress_struct() {
    err = jpeg_std_error(&errors);
    errors.error_exit = refuse_jpeg;
    errors.emit_message = judge_jpeg_message;
    jpeg_create_decompress(this);
  }
  JpegDecoder(const JpegDecoder&) = delete;
  ~JpegDecoder() { jpeg_destroy_decompress(this); }

  jpeg_error_mgr errors{};
};

}  // namespace

Raster read_jpeg(std::string_view file, Part part) {
  Raster raster = jpeg_metadata(file);
  JpegDecoder jpeg;
  jpeg_mem_src(&jpeg, bytes_of(file), file.size());
  jpeg_read_header(&jpeg, TRUE);
  raster.set_extents(jpeg.image_width, jpeg.image_height);
  if (jpeg.out_color_space == JCS_UNKNOWN)
    refuse_format(std::to_string(jpeg.num_components) + "-channel JPEG");
  if (part == Part::header) return raster;

  jpeg_start_decompress(&jpeg);
  raster.model = static_cast<ColourModel>(jpeg.output_components);
  std::uint8_t* row = raster.allocate<std::uint8_t>();
  for (; jpeg.output_scanline < jpeg.output_height; row += raster.row_size()) {
    jpeg_read_scanlines(&jpeg, &row, 1);
    // Photoshop stores inks inverted, and other programs follow it.
    for (std::size_t at = 0; raster.model == ColourModel::cmyk && at < raster.row_size(); ++at)
      row[at] = 255 - row[at];
  }
  jpeg_finish_decompress(&jpeg);
  return raster;
}

}  // namespace perforate::tuner
