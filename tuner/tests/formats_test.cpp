// The kinds of each format: spelled out here, or written by the format's library.
#ifdef PERFORATE_WITH_AVIF
#include <avif/avif.h>
#endif
#ifdef PERFORATE_WITH_EXR
#include <ImfRgbaFile.h>
#endif
#ifdef PERFORATE_WITH_HEIC
#include <libheif/heif.h>
#endif
#ifdef PERFORATE_WITH_TIFF
#include <tiffio.h>
#endif
#ifdef PERFORATE_WITH_WEBP
#include <webp/encode.h>
#endif

#include "tuner/images/profiles.hpp"
#include "tuner/tests/image_files.hpp"

namespace perforate::tuner {
namespace {

using namespace std::string_literals;

std::string little(std::size_t value, int bytes = 4) {
  std::string text;
  for (; bytes > 0; --bytes, value >>= 8) text += static_cast<char>(value);
  return text;
}

class Formats : public ImageFiles {
 protected:
  // The upright picture's 8-bit values.
  std::string pixels_of(const std::string& name, const std::string& content) {
    const std::vector<unsigned char> bytes = to_bytes(load_picture(write(name, content)).view());
    return {bytes.begin(), bytes.end()};
  }

  // The file holds `picture` in linear light, and says that it is to be turned to the right.
  void expect_turned_and_encoded(const std::string& file, double tolerance) {
    Picture expected(picture.height(), picture.width());
    for (int y = 0; y < picture.height(); ++y)
      for (int c = 0; c < 3; ++c)
        for (int x = 0; x < picture.width(); ++x)
          expected.row(x, c)[picture.height() - 1 - y] =
              static_cast<float>(srgb_of(picture.row(y, c)[x]));
    const Picture loaded = load_picture(write("no extension", file));
    ASSERT_EQ(loaded.width(), expected.width());
    EXPECT_LT(distance(expected, loaded), tolerance);
    EXPECT_THAT(refusal("cut", file.substr(0, file.size() * 3 / 4)),
                testing::HasSubstr("truncated"));
  }

  const std::string linear = linear_profile();
};

// Two by two pixels; `between` lies between the header's first 40 bytes and them.
std::string bmp(int header, int bits, int compression, const std::string& between,
                const std::string& pixels, int colours = 0) {
  const std::string fields =
      header == 12 ? little(2, 2) + little(2, 2) + little(1, 2) + little(bits, 2)
                   : little(2) + little(2) + little(1, 2) + little(bits, 2) + little(compression) +
                         std::string(12, '\0') + little(colours) + little(0);
  const std::string info = (little(header) + fields).substr(0, header) + between;
  return "BM" + little(14 + info.size() + pixels.size()) + little(0) + little(14 + info.size()) +
         info + pixels;
}

TEST_F(Formats, EveryKindOfBmpGivesTheSamePixels) {
  const std::string palette = "cba.fed.";
  const std::string indices = "\1\1..\0\1.."s;
  const std::string rows = "fedfed..cbafed..";
  const std::string masks = little(0xFF) + little(0xFF00) + little(0xFF0000);
  const std::string files[] = {bmp(12, 8, 0, "cbafed", indices),
                               bmp(16, 8, 0, palette, indices),
                               bmp(40, 8, 0, palette + "a gap", indices, 2),
                               bmp(40, 1, 0, palette, "\xC0...\x40..."),
                               bmp(40, 8, 1, palette, "\2\1\0\0\0\2\1\0\1\1\0\1"s),
                               bmp(40, 4, 2, palette, "\2\x11\0\0\0\3\x01\0\0\1"s),
                               bmp(40, 24, 0, "a gap", rows),
                               bmp(40, 24, 0, palette, rows, 2),
                               bmp(64, 24, 0, std::string(24, '\0'), rows),
                               bmp(40, 32, 3, masks, "def.def.abc.def."),
                               bmp(56, 32, 3, masks + little(0xFF000000), "def.def.abc.def.")};
  for (const std::string& file : files) {
    EXPECT_EQ(pixels_of("a.bmp", file), "abcdefdefdef") << &file - files;
    EXPECT_THAT(refusal("a.bmp", file.substr(0, file.size() - 4)), testing::HasSubstr("truncated"));
  }
  EXPECT_EQ(pixels_of("a.bmp", bmp(40, 16, 0, "", "\0\0\0\0\x1F\0\0\x7C"s)),
            "\0\0\xFF\xFF\0\0\0\0\0\0\0\0"s);
  EXPECT_THAT(refusal("a.bmp", bmp(40, 8, 0, "cba.", indices, 1)), testing::HasSubstr("palette"));
}

TEST_F(Formats, TgaStartsInAnyCornerAndAtAnyColour) {
  const auto tga = [](const std::string& kind, int bits, int corner, const std::string& rest) {
    return '\0' + kind + little(0) + little(2, 2) + little(2, 2) + little(bits, 1) +
           little(corner << 4, 1) + rest;
  };
  const char* orders[] = {"cdab", "dcba", "abcd", "badc"};
  for (int corner = 0; corner < 4; ++corner)
    EXPECT_EQ(pixels_of("a.tga", tga("\0\3\0\0\0\0\0"s, 8, corner, orders[corner])),
              "aaabbbcccddd");
  EXPECT_EQ(pixels_of("a.tga", tga("\1\1\5\0\2\0\x18"s, 8, 2, "cbafed\5\6\6\5")), "abcdefdefabc");
}

TEST_F(Formats, PbmHasOneForBlack) {
  for (const char* file : {"P1 2 2 1 0\n01", "P4 2 2\n\x80\x40"})
    EXPECT_EQ(pixels_of("a.pbm", file), "\0\0\0\xFF\xFF\xFF\xFF\xFF\xFF\0\0\0"s);
}

TEST_F(Formats, RadianceIsLinearLightInAnyOrientation) {
  std::string file = "#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-X 22 -Y 37\n";
  for (int y = 0; y < picture.height(); ++y) {
    file += "\2\2\0\x25"s;
    for (int c = 0; c < 3; ++c) {
      file += '\x25';
      for (int x = 0; x < 37; ++x)
        file += static_cast<char>(std::lround(picture.row(y, c)[x] * 256));
    }
    file += "\xA5\x80";
  }
  expect_turned_and_encoded(file, 0.3);
  EXPECT_EQ(pixels_of("old.hdr", "#?RGBE\n\n-Y 1 +X 3\n\x80\0\x40\x82\1\1\1\2"s),
            "\xFF\0\xFF\xFF\0\xFF\xFF\0\xFF"s);
}

TEST(CodedProfiles, GiveTheColoursOfTheirStandards) {
  const auto shown = [](int primaries, int transfer, std::vector<float> rgb) {
    return to_bytes(develop({.width = 1,
                             .height = 1,
                             .profile = coded_profile(primaries, transfer),
                             .samples = std::move(rgb)},
                            false)
                        .view());
  };
  // sRGB's red in Display P3; 18% grey in PQ and HLG, as ITU-R BT.2408 has it.
  EXPECT_THAT(shown(12, 13, {0.9175F, 0.2003F, 0.1386F}),
              testing::ElementsAre(255, testing::Lt(3), testing::Lt(3)));
  for (const int transfer : {16, 18})
    EXPECT_NEAR(shown(9, transfer, {0.38F, 0.38F, 0.38F})[1], 255 * srgb_of(26.0 / 203), 1.5);
}

#ifdef PERFORATE_WITH_WEBP
TEST_F(Formats, Webp) {
  std::uint8_t* plain = nullptr;
  const std::size_t size =
      WebPEncodeLosslessRGB(to_bytes(picture.view()).data(), 37, 22, 3 * 37, &plain);
  const auto chunk = [](const std::string& name, const std::string& content) {
    return name + little(content.size()) + content + std::string(content.size() % 2, '\0');
  };
  const std::string file =
      chunk("RIFF", "WEBP" + chunk("VP8X", little(0x28) + little(36, 3) + little(21, 3)) +
                        chunk("ICCP", linear) + std::string(plain + 12, plain + size) +
                        chunk("EXIF", exif_of(6)));
  WebPFree(plain);
  expect_turned_and_encoded(file, 0.4);
}
#endif

#ifdef PERFORATE_WITH_TIFF
TEST_F(Formats, TiffInTilesOfOneChannelAndInStripsOfFloats) {
  for (const bool tiled : {true, false}) {
    TIFF* tiff = TIFFOpen((folder / "a.tif").c_str(), tiled ? "wb" : "w8");
    const std::pair<int, int> tags[] = {
        {TIFFTAG_IMAGEWIDTH, 37},
        {TIFFTAG_IMAGELENGTH, 22},
        {TIFFTAG_SAMPLESPERPIXEL, 3},
        {TIFFTAG_BITSPERSAMPLE, tiled ? 16 : 32},
        {TIFFTAG_SAMPLEFORMAT, tiled ? SAMPLEFORMAT_UINT : SAMPLEFORMAT_IEEEFP},
        {TIFFTAG_PLANARCONFIG, tiled ? PLANARCONFIG_SEPARATE : PLANARCONFIG_CONTIG},
        {TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_RGB},
        {TIFFTAG_ORIENTATION, 6},
        {TIFFTAG_COMPRESSION, COMPRESSION_LZW},
        {tiled ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP, 16}};
    for (const auto& [tag, value] : tags) TIFFSetField(tiff, tag, value);
    TIFFSetField(tiff, TIFFTAG_ICCPROFILE, static_cast<std::uint32_t>(linear.size()),
                 linear.data());
    if (tiled) TIFFSetField(tiff, TIFFTAG_TILEWIDTH, 32);
    for (int tile = 0; tiled && tile < 12; ++tile) {
      std::uint16_t values[16 * 32];
      for (int at = 0; at < 16 * 32; ++at)
        values[at] =
            std::lround(65535 * picture.row(std::min(tile / 2 % 2 * 16 + at / 32, 21),
                                            tile / 4)[std::min(tile % 2 * 32 + at % 32, 36)]);
      TIFFWriteEncodedTile(tiff, tile, values, sizeof values);
    }
    for (int y = 0; !tiled && y < 22; ++y) {
      float values[3 * 37];
      for (int at = 0; at < 3 * 37; ++at) values[at] = picture.row(y, at % 3)[at / 3];
      TIFFWriteScanline(tiff, values, y);
    }
    TIFFClose(tiff);
    expect_turned_and_encoded(read_file(folder / "a.tif"), 0.05);
  }
}
#endif

#ifdef PERFORATE_WITH_AVIF
TEST_F(Formats, AvifOfTenBits) {
  avifImage* image = avifImageCreate(37, 22, 10, AVIF_PIXEL_FORMAT_YUV444);
  image->transferCharacteristics = AVIF_TRANSFER_CHARACTERISTICS_LINEAR;
  image->transformFlags = AVIF_TRANSFORM_IROT;
  image->irot.angle = 3;
  std::vector<unsigned char> bytes = to_bytes(picture.view());
  avifRGBImage rgb;
  avifRGBImageSetDefaults(&rgb, image);
  rgb.depth = 8;
  rgb.format = AVIF_RGB_FORMAT_RGB;
  rgb.pixels = bytes.data();
  rgb.rowBytes = 3 * 37;
  ASSERT_EQ(avifImageRGBToYUV(image, &rgb), AVIF_RESULT_OK);
  avifEncoder* encoder = avifEncoderCreate();
  encoder->speed = AVIF_SPEED_FASTEST;
  avifRWData file{};
  ASSERT_EQ(avifEncoderWrite(encoder, image, &file), AVIF_RESULT_OK);
  expect_turned_and_encoded({file.data, file.data + file.size}, 0.5);
  avifRWDataFree(&file);
  avifEncoderDestroy(encoder);
  avifImageDestroy(image);
}
#endif

#ifdef PERFORATE_WITH_HEIC
// As a phone writes it: the container and EXIF both give the turn.
TEST_F(Formats, Heic) {
  picture = sample_picture(96, 64);
  heif_init(nullptr);
  heif_context* context = heif_context_alloc();
  heif_encoder* encoder = nullptr;
  if (heif_context_get_encoder_for_format(context, heif_compression_HEVC, &encoder).code !=
      heif_error_Ok)
    GTEST_SKIP() << "libheif has no encoder";
  heif_encoder_set_lossless(encoder, 1);
  heif_encoder_set_parameter_string(encoder, "chroma", "444");
  heif_image* image = nullptr;
  heif_image_create(96, 64, heif_colorspace_RGB, heif_chroma_interleaved_RGB, &image);
  heif_image_add_plane(image, heif_channel_interleaved, 96, 64, 8);
  heif_image_set_raw_color_profile(image, "prof", linear.data(), linear.size());
  int stride = 0;
  std::uint8_t* rows = heif_image_get_plane(image, heif_channel_interleaved, &stride);
  const std::vector<unsigned char> bytes = to_bytes(picture.view());
  for (std::ptrdiff_t y = 0; y < 64; ++y)
    std::copy_n(&bytes[y * 3 * 96], 3 * 96, rows + y * stride);
  heif_encoding_options* options = heif_encoding_options_alloc();
  options->image_orientation = heif_orientation_rotate_90_cw;
  heif_image_handle* handle = nullptr;
  ASSERT_EQ(heif_context_encode_image(context, image, encoder, options, &handle).code,
            heif_error_Ok);
  const std::string exif = exif_of(6);
  heif_context_add_exif_metadata(context, handle, exif.data(), static_cast<int>(exif.size()));
  heif_context_write_to_file(context, (folder / "a.heic").c_str());
  expect_turned_and_encoded(read_file(folder / "a.heic"), 1);
  heif_image_handle_release(handle);
  heif_encoding_options_free(options);
  heif_image_release(image);
  heif_encoder_release(encoder);
  heif_context_free(context);
}
#endif

#ifdef PERFORATE_WITH_EXR
TEST_F(Formats, OpenExrIsLinearPremultipliedLightInItsDisplayWindow) {
  const Imf::Rgba pixels[] = {{0.1F, 0.25F, 9, 0.5F}, {INFINITY, 0, 0, 1}};
  {
    const Imath::Box2i held({0, 0}, {1, 0});
    Imf::RgbaOutputFile file((folder / "a.exr").c_str(), Imath::Box2i({-1, 0}, {1, 0}), held);
    file.setFrameBuffer(pixels, 1, 2);
    file.writePixels(1);
  }
  Picture loaded = load_picture(folder / "a.exr", true);
  ASSERT_EQ(loaded.width(), 3);
  const double expected[] = {srgb_of(0.2), srgb_of(0.5), 1, 0.5};
  for (int c = 0; c < 4; ++c) {
    EXPECT_EQ(loaded.row(0, c)[0], 0);
    EXPECT_NEAR(loaded.row(0, c)[1], expected[c], 2e-3);
  }
  EXPECT_EQ(loaded.row(0, 0)[2], 1);
  const std::string file = read_file(folder / "a.exr");
  EXPECT_THAT(refusal("cut.exr", file.substr(0, file.size() - 3)), testing::HasSubstr("truncated"));
}
#endif

}  // namespace
}  // namespace perforate::tuner
