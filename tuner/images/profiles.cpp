#include "tuner/images/profiles.hpp"

#include <lcms2.h>

#include <algorithm>
#include <cmath>

namespace perforate::tuner {
namespace {

using Profile = std::unique_ptr<void, decltype(&cmsCloseProfile)>;
using Curve = std::unique_ptr<cmsToneCurve, decltype(&cmsFreeToneCurve)>;

std::string profile_of(const Primaries& primaries, cmsToneCurve* new_curve) {
  const Curve curve(new_curve, cmsFreeToneCurve);
  const auto& [red, green, blue, white] = primaries;
  const cmsCIExyY white_point = {white[0], white[1], 1};
  const cmsCIExyYTRIPLE corners = {
      {red[0], red[1], 1}, {green[0], green[1], 1}, {blue[0], blue[1], 1}};
  cmsToneCurve* curves[] = {curve.get(), curve.get(), curve.get()};
  const Profile profile(cmsCreateRGBProfile(&white_point, &corners, curves), cmsCloseProfile);
  cmsUInt32Number size = 0;
  if (!profile || !cmsSaveProfileToMem(profile.get(), nullptr, &size)) return {};
  std::string bytes(size, '\0');
  cmsSaveProfileToMem(profile.get(), bytes.data(), &size);
  return bytes;
}

// Both give 1 at the reference white of ITU-R BT.2408.
double light_of_pq(double signal) {
  const double root = std::pow(signal, 1 / 78.84375);
  const double ratio = std::max(root - 0.8359375, 0.0) / (18.8515625 - 18.6875 * root);
  return 10000.0 / 203 * std::pow(ratio, 1 / 0.1593017578125);
}

double light_of_hlg(double signal) {
  const auto scene = [](double at) {
    return at <= 0.5 ? at * at / 3 : (std::exp((at - 0.55991073) / 0.17883277) + 0.28466892) / 12;
  };
  return std::pow(scene(signal) / scene(0.75), 1.2);
}

cmsToneCurve* clipped_curve(double (*light)(double)) {
  constexpr int kSize = 4096;
  cmsUInt16Number table[kSize];
  for (int at = 0; at < kSize; ++at)
    table[at] = std::lround(65535 * std::min(light(at / (kSize - 1.0)), 1.0));
  return cmsBuildTabulatedToneCurve16(nullptr, kSize, table);
}

// Null for sRGB's curve, and for those of video, which viewers take for it.
cmsToneCurve* coded_curve(int transfer) {
  switch (transfer) {
    case 4: return cmsBuildGamma(nullptr, 2.2);
    case 5: return cmsBuildGamma(nullptr, 2.8);
    case 8: return cmsBuildGamma(nullptr, 1);
    case 16: return clipped_curve(light_of_pq);
    case 17: return cmsBuildGamma(nullptr, 2.6);
    case 18: return clipped_curve(light_of_hlg);
    default: return nullptr;
  }
}

}  // namespace

std::string linear_profile(const Primaries& primaries) {
  std::string profile = profile_of(primaries, cmsBuildGamma(nullptr, 1));
  return profile.empty() ? profile_of({}, cmsBuildGamma(nullptr, 1)) : profile;
}

std::string coded_profile(int primaries, int transfer) {
  constexpr Primaries kBt2020 = {{0.708, 0.292}, {0.170, 0.797}, {0.131, 0.046}};
  constexpr Primaries kCinemaP3 = {{0.680, 0.320}, {0.265, 0.690}, {0.150, 0.060}, {0.314, 0.351}};
  constexpr Primaries kDisplayP3 = {{0.680, 0.320}, {0.265, 0.690}, {0.150, 0.060}};
  const Primaries* wide = primaries == 9    ? &kBt2020
                          : primaries == 11 ? &kCinemaP3
                          : primaries == 12 ? &kDisplayP3
                                            : nullptr;
  cmsToneCurve* curve = coded_curve(transfer);
  if (wide == nullptr && curve == nullptr) return {};
  constexpr double kSrgb[] = {2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045};
  if (curve == nullptr) curve = cmsBuildParametricToneCurve(nullptr, 4, kSrgb);
  return profile_of(wide != nullptr ? *wide : Primaries(), curve);
}

ToSrgb::ToSrgb(const std::string& profile, ColourModel model, int sample_bytes)
    : transform_(nullptr, cmsDeleteTransform) {
  if (profile.empty()) return;
  const Profile source(cmsOpenProfileFromMem(profile.data(), profile.size()), cmsCloseProfile);
  if (!source) return;
  const cmsColorSpaceSignature space = cmsGetColorSpace(source.get());
  const bool is_rgb = space == cmsSigRgbData && model != ColourModel::cmyk;
  const bool is_grey = space == cmsSigGrayData && model == ColourModel::grey;
  const bool is_cmyk = space == cmsSigCmykData && model == ColourModel::cmyk;
  if (!is_rgb && !is_grey && !is_cmyk) return;

  const cmsUInt32Number depth = BYTES_SH(sample_bytes) | FLOAT_SH(sample_bytes == 4 ? 1 : 0);
  const cmsUInt32Number rgb = COLORSPACE_SH(PT_RGB) | CHANNELS_SH(3) | depth;
  const cmsUInt32Number own =
      COLORSPACE_SH(is_grey ? PT_GRAY : PT_CMYK) | CHANNELS_SH(static_cast<int>(model)) | depth;
  // Tables are precise enough only for bytes of colour. Ink is never as dark as a screen's black.
  const cmsUInt32Number flags = (sample_bytes > 1 || is_grey ? cmsFLAGS_NOOPTIMIZE : 0) |
                                (is_cmyk ? cmsFLAGS_BLACKPOINTCOMPENSATION : 0);
  const Profile srgb(cmsCreate_sRGBProfile(), cmsCloseProfile);
  transform_.reset(cmsCreateTransform(source.get(), is_rgb ? rgb : own, srgb.get(), rgb,
                                      INTENT_RELATIVE_COLORIMETRIC, flags));
  if (transform_ && !is_rgb) takes_ = model;
}

bool ToSrgb::convert(const void* colours, void* rgb, int count) const {
  if (transform_) cmsDoTransform(transform_.get(), colours, rgb, count);
  return transform_ != nullptr;
}

}  // namespace perforate::tuner
