#pragma once

#include <cstddef>
#include <new>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace ctrecon {

using Index = std::ptrdiff_t;
using Shape = std::vector<Index>;

/// The product of the extents; 0 for a shape with no axes. Throws InputError on overflow.
Index element_count(const Shape& shape);

/// For example "181 x 640".
std::string to_string(const Shape& shape);

/// (row, col) as (1, row, col); (slice, row, col) as it is. Throws InputError for anything else.
Shape as_volume_shape(const Shape& shape);

/// Positions first, ..., last - 1.
struct IndexRange {
  Index first = 0;
  Index last = 0;

  Index size() const { return last - first; }
  bool operator==(const IndexRange&) const = default;
};

/// Memory that starts on a cache line, so that vector loads do not straddle two. Throws
/// std::bad_alloc. It must be released with the same size.
void* allocate_block(std::size_t bytes);
void release_block(void* block, std::size_t bytes) noexcept;

template <class T>
struct AlignedAllocator {
  using value_type = T;
  static constexpr std::align_val_t alignment{64};

  AlignedAllocator() = default;
  template <class U>
  explicit AlignedAllocator(const AlignedAllocator<U>& /*other*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(allocate_block(count * sizeof(T))); }
  void deallocate(T* block, std::size_t count) { release_block(block, count * sizeof(T)); }
  bool operator==(const AlignedAllocator&) const = default;
};

template <class T>
using Buffer = std::vector<T, AlignedAllocator<T>>;

/// A dense array whose last axis varies fastest. Converts to std::span.
template <class T>
class Array {
 public:
  Array() = default;
  explicit Array(Shape shape, T fill = T{})
      : shape_(std::move(shape)), values_(element_count(shape_), fill) {}

  const Shape& shape() const { return shape_; }
  Index extent(Index axis) const { return shape_[axis]; }
  Index rank() const { return std::ssize(shape_); }
  Index size() const { return std::ssize(values_); }
  bool empty() const { return values_.empty(); }

  /// Keeps the values; the new shape must hold as many.
  void reshape(Shape shape);

  T* data() { return values_.data(); }
  const T* data() const { return values_.data(); }
  T* begin() { return data(); }
  T* end() { return data() + size(); }
  const T* begin() const { return data(); }
  const T* end() const { return data() + size(); }

  T& operator[](Index i) { return values_[i]; }
  const T& operator[](Index i) const { return values_[i]; }
  T& operator()(Index i, Index j) { return values_[i * shape_[1] + j]; }
  const T& operator()(Index i, Index j) const { return values_[i * shape_[1] + j]; }
  T& operator()(Index i, Index j, Index k) { return values_[(i * shape_[1] + j) * shape_[2] + k]; }
  const T& operator()(Index i, Index j, Index k) const {
    return values_[(i * shape_[1] + j) * shape_[2] + k];
  }

  bool operator==(const Array&) const = default;

 private:
  Shape shape_;
  Buffer<T> values_;
};

/// Throws InputError unless `shape` holds exactly `count` elements.
void require_element_count(const Shape& shape, Index count);

template <class T>
void Array<T>::reshape(Shape shape) {
  require_element_count(shape, size());
  shape_ = std::move(shape);
}

}  // namespace ctrecon
