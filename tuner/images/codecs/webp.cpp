#include <webp/demux.h>

#include <algorithm>
#include <memory>

#include "tuner/images/codecs/codecs.hpp"
#include "tuner/images/metadata.hpp"

namespace perforate::tuner {
namespace {

std::string webp_chunk(const WebPDemuxer* chunks, const char* name) {
  WebPChunkIterator found;
  if (!WebPDemuxGetChunk(chunks, name, 1, &found)) return {};
  const std::string content = text_of(found.chunk.bytes, found.chunk.size);
  WebPDemuxReleaseChunkIterator(&found);
  return content;
}

}  // namespace

// The decoder of animations takes a still picture as well.
Raster read_webp(std::string_view file, Part part) {
  if (little_endian(file.substr(4, 4)) > file.size() - 8) refuse_truncated("WebP");
  WebPBitstreamFeatures features;
  if (WebPGetFeatures(bytes_of(file), file.size(), &features) != VP8_STATUS_OK)
    refuse_damaged("bad WebP header");
  Raster raster;
  raster.set_extents(features.width, features.height);
  if (part == Part::header) return raster;

  const WebPData data{bytes_of(file), file.size()};
  const std::unique_ptr<WebPAnimDecoder, decltype(&WebPAnimDecoderDelete)> decoder(
      WebPAnimDecoderNew(&data, nullptr), WebPAnimDecoderDelete);
  std::uint8_t* rgba = nullptr;
  int time = 0;
  if (!decoder || !WebPAnimDecoderGetNext(decoder.get(), &rgba, &time))
    refuse_damaged("bad WebP data");
  const WebPDemuxer* chunks = WebPAnimDecoderGetDemuxer(decoder.get());
  raster.profile = webp_chunk(chunks, "ICCP");
  raster.orientation = exif_orientation(webp_chunk(chunks, "EXIF"));
  if (features.has_alpha) raster.alpha = Alpha::straight;
  std::uint8_t* sample = raster.allocate<std::uint8_t>();
  for (std::size_t left = std::size_t{1} * raster.width * raster.height; left > 0;
       --left, rgba += 4)
    sample = std::copy_n(rgba, raster.channels(), sample);
  return raster;
}

}  // namespace perforate::tuner
