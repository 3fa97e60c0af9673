// Reconstructs an on-demand image at single positions, for reads that no window can follow.
#ifndef PERFORATE_STAGE_POINT_READER_HPP
#define PERFORATE_STAGE_POINT_READER_HPP

#include "perforate/reconstructors/all.hpp"
#include "perforate/rows/source.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// An index whose remainder by the spacing the compiler could not prove.
inline constexpr int kAnyPhase = -1;

template <class T, Reconstruct Method, int... Spacing>
class PointReader {
  static constexpr int kAxes = sizeof...(Spacing);
  static constexpr Coordinates kSpacing{{Spacing...}};

  using Kernel = typename Reconstructor<Method>::template Filter<T>::Kernel;
  using Work = typename Kernel::Work;

 public:
  // Not valid() unless `image` is held in just this form.
  explicit PointReader(const RawPixels& image) : full_(image.shape.extent) {
    Coordinates spacing = kSpacing;
    for (int axis = kAxes; axis < detail::kMaxAxes; ++axis) spacing[axis] = 1;
    for (int axis = 0; axis < kAxes; ++axis)
      last_multiples_[axis] = (full_[axis] - 1) / spacing[axis] * spacing[axis];
    const RowSource* source = source_of(image);
    if (const RawPixels* samples = source ? source->samples(Method, spacing) : nullptr) {
      data_ = reinterpret_cast<const T*>(samples->bytes(0));
      samples_ = samples->shape.extent;
      pitch_ = samples->shape.pitch;
      strides_[1] = samples->shape.row_stride;
      for (int axis = 2; axis < kAxes; ++axis)
        strides_[axis] = strides_[axis - 1] * samples_[axis - 1];
    }
  }

  bool valid() const { return data_ != nullptr; }

  // The pixel at (coordinates..., channel), the edge repeated. Each known Phase is the remainder of
  // that coordinate: 0 makes the axis a plain load, any other makes its weights constants. The
  // reading stage's samples at its far edges are exceptions, so the phases are checked.
  template <int... Phase, class... Index>
  [[gnu::always_inline]] T read(Index... index) const {
    const int at[] = {static_cast<int>(index)...};
    constexpr Coordinates kPhases{{Phase...}};
    bool is_usual = true;
    for (int axis = 0; axis < kAxes; ++axis) {
      const int step = kSpacing[axis];
      const auto x = static_cast<unsigned>(at[axis]);
      if (step > 1 && kPhases[axis] == kAnyPhase)
        is_usual &= at[axis] <= last_multiples_[axis];
      else if (step > 1)
        is_usual &= x <= static_cast<unsigned>(last_multiples_[axis]) &&
                    x % step == static_cast<unsigned>(kPhases[axis]);
    }
    const Work value = __builtin_expect(is_usual, true) ? along<kPhases, 0>(at, at[kAxes] * pitch_)
                                                        : anywhere(static_cast<int>(index)...);
    if constexpr (std::is_floating_point_v<Work>)
      return to_pixel<T>(value);
    else
      return detail::load<T>(&value);
  }

 private:
  // Like kAnyPhase, in the last cell too.
  static constexpr int kAnyCell = -2;

  template <class... Index>
  [[gnu::noinline]] Work anywhere(Index... index) const {
    const int at[] = {index...};
    return along<Coordinates{{(0 * Spacing + kAnyCell)...}}, 0>(at, at[kAxes] * pitch_);
  }

  // Mixes in the row readers' order: y first, x last. `offset` sums the axes settled so far.
  template <Coordinates Phases, int Axis>
  [[gnu::always_inline]] Work along(const int* at, int offset) const {
    constexpr int kStep = kSpacing[Axis];
    constexpr int kPhase = kStep == 1 ? 0 : Phases[Axis];
    const int x = kPhase < 0 ? detail::clamp(at[Axis], 0, full_[Axis] - 1) : at[Axis];
    const int phase = kPhase < 0 ? x % kStep : kPhase;
    const int sample = (x - phase) / kStep;
    int span = kStep;
    if constexpr (kPhase == kAnyCell && Method != Reconstruct::none) {
      if (x > last_multiples_[Axis]) span = full_[Axis] - 1 - last_multiples_[Axis];
      if (phase == span) return fetch<Phases, Axis>(at, offset, sample + 1);
    }
    if constexpr (kPhase == 0) return fetch<Phases, Axis>(at, offset, sample);
    Work taps[Kernel::kTaps];
    Work weights[Kernel::kTaps];
#pragma GCC unroll 4
    for (int tap = 0; tap < Kernel::kTaps; ++tap) {
      taps[tap] = fetch<Phases, Axis>(at, offset, sample + tap - Kernel::kBefore);
      weights[tap] = weight_in_cell<Kernel>(tap, phase, kStep, span);
    }
    return mixed<kMixesReals<T, Kernel>, Kernel>(taps, weights, mix_limit<Work>(phase));
  }

  template <Coordinates Phases, int Axis>
  [[gnu::always_inline]] Work fetch(const int* at, int offset, int sample) const {
    offset += detail::clamp(sample, 0, samples_[Axis] - 1) * (Axis == 0 ? 1 : strides_[Axis]);
    constexpr int kInner = Axis == 0 ? kAxes - 1 : Axis - 1;
    if constexpr (kInner > 0) {
      return along<Phases, kInner>(at, offset);
    } else {
      const T& pixel = data_[offset];
      if constexpr (std::is_floating_point_v<Work>)
        return static_cast<Work>(pixel);
      else
        return detail::load<Work>(&pixel);
    }
  }

  const T* data_ = nullptr;
  int pitch_ = 0;
  Coordinates strides_{};
  Coordinates samples_{};
  Coordinates full_{};
  Coordinates last_multiples_{};
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
