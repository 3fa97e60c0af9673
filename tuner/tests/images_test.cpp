#include <lcms2.h>

#include "tuner/images/raster.hpp"
#include "tuner/tests/image_files.hpp"

namespace perforate::tuner {
namespace {

namespace fs = std::filesystem;
using namespace std::string_literals;
using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

TEST_F(ImageFiles, LosslessFormatsComeBackEqualAndTruncatedOnesAreRefused) {
  for (const std::string extension : {".png", ".pfm", ".bmp", ".tga", ".jpg"}) {
    const std::string file = encoded(extension);
    EXPECT_LE(distance(picture, load_picture(write("whole" + extension, file))),
              extension == ".jpg" ? 4 : 0);
    for (const std::size_t size : {file.size() / 2, file.size() - 5})
      EXPECT_THAT(refusal("cut" + extension, file.substr(0, size)), HasSubstr("truncated"));
  }
}

TEST_F(ImageFiles, TheSmallestFilesLoadAndTheirTruncationIsNoticed) {
  picture = sample_picture(4, 1);
  for (const std::string extension : {".bmp", ".tga"}) {
    const std::string file = encoded(extension);
    EXPECT_EQ(distance(picture, load_picture(write("whole" + extension, file))), 0);
    EXPECT_THAT(refusal("cut" + extension, file.substr(0, file.size() - 2)),
                HasSubstr("truncated"));
  }
  const std::string gif =
      "GIF89a\1\0\1\0\x80\0\0"
      "3fzabc,\0\0\0\0\1\0\1\0\0\2\2\x44\1\0;"s;
  EXPECT_FLOAT_EQ(load_picture(write("whole.gif", gif)).row(0, 1)[0], 0.4F);
  EXPECT_THAT(refusal("cut.gif", gif.substr(0, gif.size() - 4)), HasSubstr("truncated"));
}

TEST_F(ImageFiles, FilesThatWouldMisleadTheDecoderAreRefused) {
  const std::string jpeg = encoded(".jpg");
  EXPECT_THAT(refusal("a.jpg", jpeg.substr(0, jpeg.find("\xFF\xDA")) + "\xFF\xD9"),
              HasSubstr("truncated"));
  EXPECT_THAT(refusal_of([&] {
                load_picture(jpeg_with_segment('\xC4', '\0' + std::string(4096, '\xFF')));
              }),
              HasSubstr("Huffman table"));
  EXPECT_THAT(refusal("b.tga",
                      "S\x80\xF6"
                      "4 starts a Softimage file"),
              HasSubstr("is not one"));
  EXPECT_THAT(refusal("c.pgm", "P2 1 1 9 10\n"), HasSubstr("above its maximum"));
  EXPECT_THAT(refusal("d.pfm", "Pf 1 1 0\nabcd"), HasSubstr("byte order"));
  EXPECT_THAT(refusal("e.pnm", "P7\nWIDTH 1\n"), HasSubstr("truncated"));
}

TEST_F(ImageFiles, NoFlippedBitGetsPastAPngsChecksums) {
  const std::string png = encoded(".png");
  for (std::size_t at = 8; at < png.size(); at += 7) {
    std::string flipped = png;
    flipped[at] = static_cast<char>(flipped[at] ^ 1 << at % 8);
    EXPECT_NE(refusal("flipped.png", flipped), "accepted") << at;
  }
}

TEST_F(ImageFiles, AJpegMayLackItsHuffmanTablesButNotItsSecondHalf) {
  const std::string jpeg = encoded(".jpg");
  const std::size_t tables = jpeg.find("\xFF\xC4");
  const std::size_t scan = jpeg.find("\xFF\xDA");
  EXPECT_EQ(distance(load_picture(write("whole.jpg", jpeg)),
                     load_picture(write("webcam.jpg", jpeg.substr(0, tables) + jpeg.substr(scan)))),
            0);
  EXPECT_THAT(refusal("half.jpg", jpeg.substr(0, (scan + jpeg.size()) / 2) + "\xFF\xD9"),
              HasSubstr("ends early"));
}

TEST_F(ImageFiles, AlphaIsKeptOnRequest) {
  Picture clear(2, 1, 4);
  clear.row(0, 1)[0] = 1;
  clear.row(0, 3)[1] = 0.4F;
  save_picture(folder / "a.png", clear.view());
  const auto pam = write(
      "a.pam",
      "P7\n# note\nWIDTH 2\nHEIGHT 1\nDEPTH 4\nMAXVAL 255\nTUPLTYPE RGB_ALPHA\nENDHDR\n\0\xFF\0\0\0\0\0f"s);
  for (const fs::path& file : {folder / "a.png", pam}) {
    EXPECT_EQ(to_bytes(load_picture(file, true).view(), true), to_bytes(clear.view(), true));
    EXPECT_EQ(to_bytes(load_picture(file).view(), true), to_bytes(clear.view()));
  }
  EXPECT_EQ(load_picture(write("opaque.png", encoded(".png")), true).view().channels, 3);
}

TEST_F(ImageFiles, JpegKindsThatCannotBeDecodedAreNamed) {
  const std::string jpeg = encoded(".jpg");
  const std::size_t frame = jpeg.find("\xFF\xC0");
  EXPECT_THAT(refusal("a.jpg", std::string(jpeg).replace(frame + 1, 1, "\xC3")),
              HasSubstr("lossless"));
  EXPECT_THAT(refusal("b.jpg", std::string(jpeg).replace(frame + 4, 1, "\x0C")),
              HasSubstr("12-bit"));
}

TEST_F(ImageFiles, APnmHeaderMayEndInCrlfOrAComment) {
  for (const std::string end : {"\n", "\r\n", "# note\n"})
    EXPECT_FLOAT_EQ(load_picture(write("a.pgm", "P5 2 1 255" + end + "3f")).row(0, 0)[1], 0.4F);
  // This line feed is a pixel.
  EXPECT_FLOAT_EQ(load_picture(write("b.pgm", "P5 2 1 255\r\nf")).row(0, 0)[0], 10 / 255.0F);
}

TEST_F(ImageFiles, PnmKeepsItsDepthAndItsMaximum) {
  EXPECT_FLOAT_EQ(load_picture(write("a.pgm", "P5 1 1 65535\n\x12\x34")).row(0, 2)[0],
                  0x1234 / 65535.0);
  EXPECT_FLOAT_EQ(load_picture(write("b.pgm", "P5\n# note\n1 1\n1023\n\x03\xFF")).row(0, 0)[0], 1);
  EXPECT_FLOAT_EQ(load_picture(write("c.ppm", "P3\r\n1 1\r\n10\r\n1 2 5\r\n")).row(0, 2)[0], 0.5);
}

TEST_F(ImageFiles, PfmRowsRunUpwardsInEitherByteOrder) {
  Picture big = load_picture(write("big.pfm", "Pf\n1 2\n1.0\n\x40\0\0\0\xBF\0\0\0"s));
  EXPECT_EQ(big.row(0, 0)[0], -0.5f);
  EXPECT_EQ(big.row(1, 1)[0], 2);
}

TEST_F(ImageFiles, EveryExifOrientationIsApplied) {
  Picture stored = load_picture(write("plain.jpg", encoded(".jpg")));
  // Where the upright picture's pixel (1, 2) is stored.
  const int sources[][2] = {{1, 2}, {35, 2}, {35, 19}, {1, 19}, {2, 1}, {2, 20}, {34, 20}, {34, 1}};
  for (char orientation = 1; orientation <= 8; ++orientation) {
    const std::string exif = "Exif\0\0"s + exif_of(orientation);
    Picture upright = load_picture(jpeg_with_segment('\xE1', exif));
    const auto [x, y] = sources[orientation - 1];
    EXPECT_EQ(upright.width(), orientation < 5 ? 37 : 22);
    for (int c = 0; c < 3; ++c) EXPECT_EQ(upright.row(2, c)[1], stored.row(y, c)[x]);
  }
}

TEST_F(ImageFiles, AnEmbeddedProfileIsConvertedToSrgb) {
  cmsToneCurve* linear = cmsBuildGamma(nullptr, 1);
  cmsToneCurve* curves[] = {linear, linear, linear};
  const cmsCIExyY white = {0.3127, 0.3290, 1};
  const cmsCIExyYTRIPLE primaries = {{0.64, 0.33, 1}, {0.30, 0.60, 1}, {0.15, 0.06, 1}};
  for (int y = 0; y < picture.height(); ++y) std::fill_n(picture.row(y, 0), 3 * 37, 0.2f);
  for (cmsHPROFILE profile :
       {cmsCreateRGBProfile(&white, &primaries, curves), cmsCreateGrayProfile(&white, linear)}) {
    std::string bytes(4096, '\0');
    cmsUInt32Number size = bytes.size();
    ASSERT_TRUE(cmsSaveProfileToMem(profile, bytes.data(), &size));
    const bool is_grey = cmsGetColorSpace(profile) == cmsSigGrayData;
    cmsCloseProfile(profile);
    Picture loaded =
        load_picture(jpeg_with_segment('\xE2', "ICC_PROFILE\0\1\1"s + bytes.substr(0, size)));
    // This file has three channels, which a grey profile does not describe.
    for (int c = 0; c < 3; ++c)
      EXPECT_NEAR(loaded.row(9, c)[9], is_grey ? 0.2 : srgb_of(0.2), 0.01);
    Raster grey{.width = 1,
                .height = 1,
                .model = ColourModel::grey,
                .profile = bytes,
                .samples = std::vector<std::uint8_t>{51}};
    EXPECT_NEAR(develop(grey, false).row(0, 2)[0], srgb_of(0.2), 0.01);
  }
  cmsFreeToneCurve(linear);
}

TEST_F(ImageFiles, UnreadableFormatsAreNamedWhateverTheExtension) {
  EXPECT_THAT(refusal("a.jpg", "\0\0\0\x0C"s + "JXL "),
              AllOf(HasSubstr("a.jpg"), HasSubstr("JPEG XL"), HasSubstr("convert")));
  // These are cut short, if this build reads them at all.
  EXPECT_THAT(refusal("a.jpg", "\0\0\0\x18"s + "ftypheic"), HasSubstr("HEIC"));
  EXPECT_THAT(refusal("b.png", "RIFF1234WEBPVP8 "), HasSubstr("WebP"));
  EXPECT_THAT(refusal("c.avif", "\0\0\0\x18"s + "ftypmif1\0\0\0\0avif"s), HasSubstr("AVIF"));
  EXPECT_THAT(refusal("d.tif", "II*\0\x08\0\0\0"s), HasSubstr("TIFF"));
  EXPECT_THAT(refusal("e.NEF", "MM\0*\0\0\0\x08"s), HasSubstr("camera raw"));
  EXPECT_THAT(refusal("f.png", ""), HasSubstr("is empty"));
}

TEST_F(ImageFiles, TheSizeLimitIsCheckedBeforeDecoding) {
  EXPECT_THAT(refusal("huge.ppm", "P6 100000 100000 255\n"), HasSubstr("250 megapixels"));
  EXPECT_THAT(refusal("huge.png", encoded(".png").replace(16, 8, "\0\1\0\0\0\1\0\0"s)),
              HasSubstr("65536x65536, over the limit"));
}

TEST_F(ImageFiles, AFolderIsSearchedAsPeopleKeepIt) {
  const std::vector<fs::path> expected = {write("A.JPG", encoded(".jpg")),
                                          write("really a png.jpg", encoded(".png")),
                                          write("été, \"2020\"/it's", encoded(".bmp"))};
  for (const char* clutter : {".DS_Store", "._A.JPG", "Thumbs.db", "notes.txt"})
    write(clutter, "P5 is not a header, nor is BM");
  write(".thumbnails/A.png", encoded(".png"));
  write("phone.heic", "\0\0\0\x18"s + "ftypheic");

  testing::internal::CaptureStderr();
  std::vector<fs::path> found;
  for (const ImageFile& image : find_images(folder)) found.push_back(image.path);
  EXPECT_THAT(testing::internal::GetCapturedStderr(),
              AllOf(HasSubstr("phone.heic"), Not(HasSubstr("._A")), Not(HasSubstr("notes"))));
  EXPECT_EQ(found, expected);
}

class SampleFiles : public testing::Test {
 protected:
  void SetUp() override {
    if (!fs::exists(samples)) GTEST_SKIP() << "no sample files in " << samples;
  }

  fs::path samples = fs::path(PERFORATE_SOURCE_DIR) / "../shared/data/formats";
};

TEST_F(SampleFiles, AllOfPngSuiteLoadsAndInterlacingChangesNothing) {
  const std::vector<ImageFile> images = find_images(samples / "pngsuite");
  EXPECT_EQ(images.size(), 161);
  for (const ImageFile& image : images) {
    const Picture picture = load_picture(image.path);
    std::string name = image.path.filename();
    if (!name.starts_with("basi")) continue;
    name[3] = 'n';
    EXPECT_EQ(distance(picture, load_picture(samples / "pngsuite" / name)), 0) << name;
  }
  const float deep = 255 * load_picture(samples / "pngsuite/basn0g16.png").row(3, 0)[5];
  EXPECT_GT(std::abs(deep - std::round(deep)), 0.01);
}

TEST_F(SampleFiles, JpegsLoadOrAreNamed) {
  const Picture upright = load_picture(samples / "exif/Landscape_1.jpg");
  for (const ImageFile& image : find_images(samples / "exif"))
    EXPECT_LT(distance(upright, load_picture(image.path)), 3) << image.path;
  EXPECT_EQ(find_images(samples / "jpeg").size(), 7);
  EXPECT_THAT(refusal_of([&] { load_picture(samples / "jpeg/monkey12.jpg"); }),
              HasSubstr("12-bit"));
  EXPECT_LT(distance(load_picture(samples / "jpeg/testorig.jpg"),
                     load_picture(samples / "jpeg/testimgari.jpg")),
            3);
  // The sample is red at its top left.
  Picture cmyk = load_picture(samples / "jpeg/pil_sample_cmyk.jpg");
  EXPECT_GT(cmyk.row(0, 0)[0], 0.85);
  EXPECT_LT(cmyk.row(0, 1)[0], 0.2);
}

}  // namespace
}  // namespace perforate::tuner
