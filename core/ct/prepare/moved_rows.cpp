#include "ctrecon/core/ct/prepare/moved_rows.hpp"

#include <algorithm>

#include "ctrecon/core/ct/prepare/frame_sampling.hpp"
#include "ctrecon/operators/parallel.hpp"

namespace ctrecon::preparation {

MovedRows::MovedRows(std::span<const ViewTransform> sources, IndexRange wanted, Index rows,
                     Index bins)
    : sources_(sources),
      wanted_(wanted),
      rows_(rows),
      bins_(bins),
      values_({wanted.size(), std::ssize(sources), bins}),
      usable_(values_.shape()) {}

IndexRange MovedRows::band() const {
  IndexRange band = wanted_;
  for (const ViewTransform& source : sources_) {
    for (const Index row : {wanted_.first, wanted_.last - 1}) {
      for (const Index bin : {Index{0}, bins_ - 1}) {
        const double y = line_behind(source, row, rows_, bins_).at(bin).y;
        const auto below = static_cast<Index>(std::clamp(y, 0.0, static_cast<double>(rows_ - 1)));
        band = {std::min(band.first, below - 1), std::max(band.last, below + 3)};
      }
    }
  }
  return {std::max<Index>(band.first, 0), std::min(band.last, rows_)};
}

void MovedRows::add(Index first, std::span<const Rays> measured) {
  const IndexRange held{first, first + std::ssize(measured)};
  parallel_for(Blocks(std::ssize(sources_), wanted_.size() * bins_), [&](IndexRange views) {
    Array<float> values({held.size(), bins_}), usable(values.shape());
    for (Index view = views.first; view < views.last; ++view) {
      for (Index row = 0; row < held.size(); ++row) {
        std::copy_n(&measured[row].values(view, 0), bins_, &values(row, 0));
        for (Index bin = 0; bin < bins_; ++bin)
          usable(row, bin) = measured[row].left_out(view, bin) == 0 ? 1 : 0;
      }
      for (Index row = 0; row < wanted_.size(); ++row) {
        const SampledLine line = line_behind(sources_[view], wanted_.first + row, rows_, bins_);
        add_interpolated({values.data(), held, rows_, bins_}, line,
                         std::span(&values_(row, view, 0), bins_));
        take_nearest({usable.data(), held, rows_, bins_}, line,
                     std::span(&usable_(row, view, 0), bins_));
      }
    }
  });
}

Rays MovedRows::row(Index number) const {
  Rays rays(std::ssize(sources_), bins_);
  const Index first = (number - wanted_.first) * rays.values.size();
  for (Index i = 0; i < rays.values.size(); ++i) {
    rays.values[i] = values_[first + i];
    rays.left_out[i] = usable_[first + i] == 0 ? 1 : 0;
  }
  return rays;
}

}  // namespace ctrecon::preparation
