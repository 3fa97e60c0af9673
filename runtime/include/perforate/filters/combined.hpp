// An image that is a function of the same pixel of others, such as the squares that a window sums.
#ifndef PERFORATE_FILTERS_COMBINED_HPP
#define PERFORATE_FILTERS_COMBINED_HPP

#include "perforate/filters/filter.hpp"
#include "perforate/vectors/vectors.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// One channel of an image, or each in turn.
struct Operand {
  static constexpr int kEach = -1;

  const RawPixels* image;
  int channel;
};

template <class Out, class Function, class... In>
class CombinedRows final : public RowSource {
  static constexpr int kCount = sizeof...(In);

 public:
  CombinedRows(const Shape& shape, Function function, const Operand (&operands)[kCount])
      : shape_(shape), function_(std::move(function)) {
    for (int index = 0; index < kCount; ++index) operands_[index] = operands[index];
  }

  Owned<RowReader> open(const RowLayout& layout) const override {
    return new Reader(*this, layout);
  }

 private:
  class Reader final : public FilterReader {
   public:
    Reader(const CombinedRows& rows, const RowLayout& layout)
        : FilterReader(rows.shape_, sizeof(Out), arrange<Out>, layout, Takes::aligned_runs),
          rows_(rows),
          ys_(
              {0, rows.shape_.height()}, rows.shape_.height(), [](int y) { return y; },
              [](int) { return true; }) {
      only_.add(0);
      for (int index = 0; index < kCount; ++index) {
        const RawPixels& image = *rows.operands_[index].image;
        while (rows.operands_[first_use_[index]].image != &image) ++first_use_[index];
        if (first_use_[index] == index)
          sources_[index] =
              new SourceRows(image, image.shape.channels, ys_, 1, layout.every_row, Filling());
      }
    }

   private:
    void compute(int y, std::byte* out, std::ptrdiff_t channel_bytes) override {
      const std::byte* rows[kCount];
      for (int index = 0; index < kCount; ++index)
        sources_[first_use_[index]]->find(y, only_, rows + index);
      for (int c = 0; c < channels(); ++c) {
        const std::byte* lines[kCount];
        for (int index = 0; index < kCount; ++index) {
          const int channel = rows_.operands_[index].channel;
          lines[index] = rows[index] + (channel == Operand::kEach ? c : channel) *
                                           sources_[first_use_[index]]->channel_bytes();
        }
        apply(lines, reinterpret_cast<Out*>(out + c * channel_bytes), simd::Indices<kCount>());
      }
    }

    template <int... Index>
    [[gnu::flatten]] void apply(const std::byte* const* lines, Out* out,
                                std::integer_sequence<int, Index...>) const {
      constexpr int kLanes = kLanesOf<4>;
      const int first = columns().first;
      const int count = columns().padded();
      for (int x = 0; x < count; x += kLanes)
        store(out + x, Vec<Out, kLanes>(rows_.function_(load<kLanes>(
                           reinterpret_cast<const In*>(lines[Index]) + first + x)...)));
    }

    const CombinedRows& rows_;
    Border ys_;
    List<int> only_;
    int first_use_[kCount] = {};
    Owned<SourceRows> sources_[kCount];
  };

  Shape shape_;
  Function function_;
  Operand operands_[kCount];
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
