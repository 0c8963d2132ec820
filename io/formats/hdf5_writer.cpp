#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/hdf5.hpp"
#include "ctrecon/io/formats/hdf5_dataset.hpp"

namespace ctrecon {
namespace {

Hdf5Handle hdf5_space(const Shape& shape) {
  const std::vector<hsize_t> extents(shape.begin(), shape.end());
  return Hdf5Handle(H5Screate_simple(static_cast<int>(extents.size()), extents.data(), nullptr));
}

class Hdf5Writer final : public SliceWriter {
 public:
  Hdf5Writer(std::filesystem::path path, const OutputHeader& header)
      : path_(std::move(path)), shape_(header.shape) {
    const Hdf5Handle access = hdf5_file_access();
    file_ = Hdf5Handle(check(H5Fcreate(path_.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access)));
    if (header.scan_record.empty()) {
      start_image(header.spacing);
    } else {
      start_scan(header);
    }
  }

  void append(std::span<const float> slices) override {
    silence_hdf5();
    std::vector<hsize_t> first(shape_.size());
    std::vector<hsize_t> count(shape_.begin(), shape_.end());
    first[0] = written_;
    count[0] = std::ssize(slices) / (element_count(shape_) / shape_[0]);
    const Hdf5Handle stored = hdf5_space(shape_);
    const Hdf5Handle given = hdf5_space({count.begin(), count.end()});
    H5Sselect_hyperslab(stored, H5S_SELECT_SET, first.data(), nullptr, count.data(), nullptr);
    check(H5Dwrite(values_, H5T_NATIVE_FLOAT, given, stored, H5P_DEFAULT, slices.data()));
    written_ += count[0];
  }

  void finish() override {
    if (!values_.close() || !file_.close()) fail_to_write(path_, hdf5_error());
  }

 private:
  hid_t check(hid_t result) const {
    if (result < 0) fail_to_write(path_, hdf5_error());
    return result;
  }

  /// Without time stamps, so that equal values give equal files.
  Hdf5Handle create(const char* name, const Shape& shape, hid_t type,
                    const void* values = nullptr) {
    const Hdf5Handle links(H5Pcreate(H5P_LINK_CREATE));
    const Hdf5Handle creation(H5Pcreate(H5P_DATASET_CREATE));
    const Hdf5Handle space = hdf5_space(shape);
    H5Pset_create_intermediate_group(links, 1);
    H5Pset_obj_track_times(creation, false);
    const Hdf5Handle dataset(
        check(H5Dcreate2(file_, name, type, space, links, creation, H5P_DEFAULT)));
    if (values != nullptr) {
      check(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
      check(H5Dflush(dataset));
    }
    return dataset;
  }

  void set_attribute(hid_t object, const char* name, hid_t type, hid_t space, const void* value) {
    const Hdf5Handle attribute(
        check(H5Acreate2(object, name, type, space, H5P_DEFAULT, H5P_DEFAULT)));
    check(H5Awrite(attribute, type, value));
  }

  void set_text(hid_t object, const char* name, const std::string& text) {
    const Hdf5Handle type(H5Tcopy(H5T_C_S1));
    H5Tset_size(type, H5T_VARIABLE);
    H5Tset_cset(type, H5T_CSET_UTF8);
    const char* letters = text.c_str();
    set_attribute(object, name, type, Hdf5Handle(H5Screate(H5S_SCALAR)),
                  static_cast<const void*>(&letters));
  }

  void start_image(const Spacing& spacing) {
    values_ = create("/image", shape_, H5T_NATIVE_FLOAT);
    std::vector<double> steps(shape_.size(), spacing.pixel);
    if (shape_.size() == 3) steps[0] = spacing.slice;
    set_attribute(values_, hdf5_spacing_name, H5T_NATIVE_DOUBLE, hdf5_space({std::ssize(steps)}),
                  steps.data());
    set_text(values_, hdf5_spacing_unit_name, spacing.unit);
    if (!spacing.axes) return;
    // Like the spacing, the directions are listed in the order of the array's axes.
    const auto& [origin, directions] = *spacing.axes;
    std::vector<double> listed;
    for (std::size_t axis = shape_.size(); axis-- > 0;)
      listed.insert(listed.end(), directions[axis].begin(), directions[axis].end());
    set_attribute(values_, "origin", H5T_NATIVE_DOUBLE, hdf5_space({3}), origin.data());
    set_attribute(values_, "directions", H5T_NATIVE_DOUBLE, hdf5_space({std::ssize(shape_), 3}),
                  listed.data());
  }

  void start_scan(const OutputHeader& header) {
    if (shape_.size() == 2) shape_.insert(shape_.begin() + 1, 1);
    values_ = create("/exchange/data", shape_, H5T_NATIVE_FLOAT);
    set_text(values_, "axes", "theta:y:x");
    set_text(create("/exchange/theta", {shape_[0]}, H5T_NATIVE_DOUBLE, header.angles.data()),
             "units", "degrees");
    for (const auto& [name, frames] : {std::pair{"/exchange/data_white", header.flats},
                                       std::pair{"/exchange/data_dark", header.darks}}) {
      if (frames != nullptr) create(name, frames->shape(), H5T_NATIVE_FLOAT, frames->data());
    }
    set_text(file_, scan_record_name, header.scan_record);
  }

  std::filesystem::path path_;
  Shape shape_;
  Hdf5Handle file_;
  Hdf5Handle values_;
  hsize_t written_ = 0;
};

}  // namespace

std::unique_ptr<SliceWriter> stream_hdf5(const std::filesystem::path& path,
                                         const OutputHeader& header) {
  return std::make_unique<Hdf5Writer>(path, header);
}

}  // namespace ctrecon
