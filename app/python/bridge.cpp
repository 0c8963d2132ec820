#include "ctrecon/app/python/bridge.hpp"

#include <omp.h>

#include "ctrecon/app/threads.hpp"

namespace ctrecon::python {

void set_options(const Options& options, const OptionTexts& texts) {
  for (const auto& [name, text] : texts) require_option(options, name).set(text);
}

StoredArray borrowed_array(const py::buffer_info& buffer, std::string name) {
  const auto is_among = [&](const char* codes) {
    return buffer.format.find_first_of(codes) != std::string::npos;
  };
  const NumberKind kind = is_among("efdg")    ? NumberKind::real
                          : is_among("bhilq") ? NumberKind::signed_integer
                                              : NumberKind::unsigned_integer;
  StoredArray array = array_in_memory(buffer.ptr, buffer.shape, {kind, buffer.itemsize});
  array.name = std::move(name);
  return array;
}

Array<float> copied_image(const py::buffer& buffer) {
  const StoredArray stored = borrowed_array(buffer.request());
  const Shape shape = as_volume_shape(stored.shape);
  Array<float> image = read_whole<float>(stored);
  image.reshape(shape);
  return image;
}

py::object values_or_none(Array<float> values) {
  return values.empty() ? py::none() : py::cast(std::move(values));
}

py::dict dict_of(const NamedValues& values) {
  py::dict dict;
  for (const auto& [name, value] : values) dict[name.c_str()] = value;
  return dict;
}

py::str decoded(const std::string& text) {
  return py::reinterpret_steal<py::str>(PyUnicode_DecodeFSDefault(text.c_str()));
}

LongWork::LongWork(std::optional<Index> threads) : earlier_threads_(omp_get_max_threads()) {
  use_threads(threads);
}

LongWork::~LongWork() { omp_set_num_threads(earlier_threads_); }

}  // namespace ctrecon::python
