// An index that is any function of the position, such as a wrapped or mirrored one, as a table.
#ifndef PERFORATE_ROWS_INDEX_MAP_HPP
#define PERFORATE_ROWS_INDEX_MAP_HPP

#include "perforate/each.hpp"
#include "perforate/rows/source.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

class IndexMap {
 public:
  template <class Index>
  IndexMap(Range positions, int extent, const Index& index)
      : first_(positions.first), extent_(extent), indices_(positions.size()) {
    for (const int position : positions)
      indices_[position - first_] = detail::clamp(static_cast<int>(index(position)), 0, extent - 1);
  }

  // Positions outside the table only ever fill padding.
  int operator()(int position) const {
    return indices_[detail::clamp(position - first_, 0, size() - 1)];
  }

  // Whether the index is the position plus some `shift`, clamped to the image.
  bool is_clamp(int& shift) const {
    shift = 0;
    if (is_clamp_of(0)) return true;
    int at = 0;
    while (at + 1 < size() && indices_[at] == 0) ++at;
    shift = indices_[at] - (first_ + at);
    return is_clamp_of(shift);
  }

 private:
  int size() const { return static_cast<int>(indices_.size()); }

  bool is_clamp_of(int shift) const {
    for (int at = 0; at < size(); ++at)
      if (indices_[at] != detail::clamp(first_ + at + shift, 0, extent_ - 1)) return false;
    return true;
  }

  int first_;
  int extent_;
  List<int> indices_;
};

// Lays out the rows of an image by a map of x: first position by position, then in phases.
template <class Bits>
class MappedReader final : public RowReader {
 public:
  static Owned<RowReader> open(const RawPixels& image, const IndexMap& map,
                               const RowLayout& layout) {
    return new MappedReader(image, map, layout);
  }

  void read(const Coordinates& at, std::byte* out, int pitch) override {
    const int row = image_.shape.row_index(at);
    if (source_) source_->read(at, plain_.row(), plain_.pitch());
    for (int c = 0; c < layout_.channels; ++c, out += pitch * kBytes) {
      const std::byte* pixels = source_ ? plain_.row(0, c) : image_.bytes(row, c);
      if (layout_.stride == 1) {
        follow(pixels, out);
      } else {
        follow(pixels, line_.data());
        arrange<Bits>(line_.data(), length_, layout_, out);
      }
    }
  }

 private:
  static constexpr int kSize = detail::kVectorSize<Bits>;
  static constexpr std::ptrdiff_t kBytes = sizeof(Bits);
  using Vector = detail::Vector<Bits>;

  // Whole vectors of positions that are fetched in the same way.
  struct Piece {
    enum Kind { kRun, kNear, kFar } kind;  // consecutive pixels; within one vector; anywhere
    int first;
    int last;
  };

  MappedReader(const RawPixels& image, const IndexMap& map, const RowLayout& layout)
      : image_(image),
        layout_(layout),
        length_(layout.count * layout.stride),
        indices_(length_),
        lanes_(length_),
        line_(detail::round_up(length_, detail::kRowQuantum) * kBytes) {
    for (int k = 0; k < length_; ++k) indices_[k] = map(layout.first + k);
    layout_.first = 0;
    for (int k = 0; k < length_; k += kSize) add_vector(k);
    if (image.stored()) return;
    source_ = source_of(image)->open(RowLayout::of(image.shape));
    plain_ = RowBuffer(RowLayout::of(image.shape), kBytes);
  }

  void add_vector(int k) {
    int* const indices = &indices_[k];
    int least = image_.shape.padded_width() - kSize;
    int most = 0;
    bool consecutive = true;
    for (int lane = 0; lane < kSize; ++lane) {
      least = detail::min(least, indices[lane]);
      most = detail::max(most, indices[lane]);
      consecutive = consecutive && indices[lane] == indices[0] + lane;
    }
    const auto kind = consecutive ? Piece::kRun : most - least < kSize ? Piece::kNear : Piece::kFar;
    if (kind == Piece::kNear) {
      for (int lane = 0; lane < kSize; ++lane)
        lanes_[k + lane] = static_cast<Bits>(indices[lane] - least);
      indices[0] = least;
    }
    if (k > 0 && pieces_.back().kind == kind && (!consecutive || indices[-1] + 1 == indices[0]))
      pieces_.back().last += kSize;
    else
      pieces_.add(Piece{kind, k, k + kSize});
  }

  void follow(const std::byte* row, std::byte* out) const {
    const int* const indices = indices_.data();
    for (const auto [kind, first, last] : pieces_) {
      if (kind == Piece::kRun) {
        std::memcpy(out + first * kBytes, row + indices[first] * kBytes, (last - first) * kBytes);
      } else if (kind == Piece::kNear) {
        for (int k = first; k < last; k += kSize)
          detail::store(out + k * kBytes,
                        detail::permute(detail::load<Vector>(row + indices[k] * kBytes),
                                        detail::load<Vector>(&lanes_[k])));
      } else {
        for (int k = first; k < last; ++k)
          detail::store(out + k * kBytes, detail::load<Bits>(row + indices[k] * kBytes));
      }
    }
  }

  const RawPixels& image_;
  RowLayout layout_;
  int length_;
  detail::Buffer<int> indices_;  // a near vector's first is where to load from
  detail::Buffer<Bits> lanes_;   // and these pick from that load
  detail::Buffer<std::byte> line_;
  List<Piece> pieces_;
  Owned<RowReader> source_;  // unless the image is stored
  RowBuffer plain_;
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
