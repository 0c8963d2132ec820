#include <algorithm>
#include <cctype>
#include <chrono>
#include <map>

#include "ctrecon/app/options/config_file.hpp"
#include "ctrecon/app/python/bridge.hpp"
#include "ctrecon/app/side_outputs.hpp"
#include "ctrecon/app/threads.hpp"
#include "ctrecon/io/scan/named_arrays.hpp"

namespace ctrecon::python {
namespace {

/// Passes progress to Python, and stops the run if the callback says so or anything is raised.
class ProgressRelay {
 public:
  explicit ProgressRelay(py::handle callback) : callback_(callback) {}

  bool operator()(const Progress& progress) {
    // Taking the GIL can mean waiting for another thread, so it is not done on every iteration.
    const auto now = std::chrono::steady_clock::now();
    if (!goes_on_ || (now < next_call_ && progress.stage == stage_)) return goes_on_;
    stage_ = progress.stage;
    next_call_ = now + std::chrono::milliseconds(50);
    const py::gil_scoped_acquire gil;
    try {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      goes_on_ = callback_.is_none() || !callback_(stage_, progress.fraction).is(py::bool_(false));
    } catch (const py::error_already_set&) {
      raised_ = std::current_exception();
      goes_on_ = false;
    }
    return goes_on_;
  }

  void rethrow_if_raised() const {
    if (raised_) std::rethrow_exception(raised_);
  }

 private:
  py::handle callback_;
  std::string stage_;
  std::chrono::steady_clock::time_point next_call_;
  bool goes_on_ = true;
  std::exception_ptr raised_;
};

class ImageInMemory final : public ImageSource {
 public:
  explicit ImageInMemory(Array<float> values) : values_(std::move(values)) {}

  Shape shape() const override { return values_.shape(); }
  std::optional<Spacing> spacing() const override { return std::nullopt; }
  Array<float> read(IndexRange slices) override { return crop_margin(values_, slices, 0); }

 private:
  Array<float> values_;
};

/// By keyword.
using GivenArrays = std::map<std::string, py::buffer>;

/// One call of `reconstruct`: the command line's request, in which arrays may stand for files.
class ReconstructCall {
 public:
  Options options() {
    Options all = request_options_with_input(request_);
    add_options(all, output_options(outputs_));
    all.push_back(threads_option(threads_));
    return all;
  }

  /// Returns the warnings about the config.
  std::vector<std::string> set(const std::string& config, const OptionTexts& texts,
                               GivenArrays arrays) {
    std::vector<std::string> warnings;
    if (!config.empty()) warnings = apply_config_file(config, options());
    set_options(options(), texts);
    require_config_kept(config, options());
    arrays_ = std::move(arrays);
    for (const auto& [name, array] : arrays_) file_named(name).clear();
    validate(request_.options.method);
    return warnings;
  }

  /// The image, the labels if there are materials, the uncertainty, and the report as JSON.
  std::tuple<Array<float>, Array<float>, Array<float>, std::string> run(const ScanGeometry& stated,
                                                                        bool wants_uncertainty,
                                                                        ProgressRelay& relay) {
    load_transforms(request_);
    const std::unique_ptr<ScanSource> source = open_source(stated);
    load_all_priors(source->header());
    const ReconstructOptions& chosen = request_.options;
    OutputSet outputs;
    SideOutputs side_outputs(request_, outputs_, source->header(), outputs, reference());
    PendingOutput image_file(outputs, outputs_.image);
    name_the_arrays();

    const LongWork work(threads_);
    auto [image, summary, uncertainty] = solve(*source, wants_uncertainty, relay);
    relay.rethrow_if_raised();
    side_outputs.begin(summary);
    side_outputs.start_writing(summary.status);
    side_outputs.add_slices(0, image, uncertainty, summary.settings,
                            slice_preparer(*source, chosen.preparation, summary));
    image_file.name_for(summary.status);
    if (image_file.is_wanted()) write_image(image_file.staged(), image, spacing_of(summary));
    std::string report = to_json(side_outputs.finish(summary, image_file.name()));
    outputs.commit();
    Array<float> labels;
    if (!summary.settings.material_values.empty()) labels = label_image(image, summary.settings);
    return {std::move(image), std::move(labels), std::move(uncertainty), std::move(report)};
  }

 private:
  UncertainResult solve(ScanSource& source, bool wants_uncertainty, ProgressRelay& relay) const {
    if (wants_uncertainty || !outputs_.uncertainty.empty())
      return reconstruct_with_uncertainty(source, request_.options, std::ref(relay));
    auto [image, summary] = reconstruct(source, request_.options, std::ref(relay));
    return {std::move(image), std::move(summary), {}};
  }

  std::string& file_named(const std::string& keyword) {
    ScanOptions& scan = request_.scan;
    PriorFiles& priors = request_.priors;
    const std::map<std::string, std::string*> files{{"sinogram", &request_.input},
                                                    {"angles", &scan.angles},
                                                    {"flat", &scan.flat},
                                                    {"dark", &scan.dark},
                                                    {"init", &priors.start},
                                                    {"support", &priors.support},
                                                    {"lower_bounds", &priors.lower},
                                                    {"upper_bounds", &priors.upper},
                                                    {"reference", &request_.reference}};
    return *files.at(keyword);
  }

  /// The report and its command name each array by its keyword in capitals.
  void name_the_arrays() {
    for (const auto& [keyword, array] : arrays_) {
      for (const char c : keyword) file_named(keyword) += static_cast<char>(std::toupper(c));
    }
  }

  std::unique_ptr<ScanSource> open_source(const ScanGeometry& stated) {
    if (!arrays_.contains("sinogram")) return open_scan(request_.input, request_.scan);
    std::vector<StoredArray> stored;
    for (const auto& [keyword, name] : {std::pair{"sinogram", "sinogram"},
                                        {"angles", "angles"},
                                        {"flat", "flats"},
                                        {"dark", "darks"}}) {
      if (!arrays_.contains(keyword)) continue;
      stored.push_back(borrowed_array(lent_.emplace_back(arrays_[keyword].request()), name));
    }
    return open_named_arrays(std::move(stored), request_.scan, stated);
  }

  void load_all_priors(const ScanHeader& scan) {
    load_priors(request_, scan);
    const auto load = [&](const char* keyword, Array<float>& prior) {
      if (arrays_.contains(keyword)) prior = copied_image(arrays_[keyword]);
    };
    ImagePriors& priors = request_.options.priors;
    load("init", priors.start);
    load("support", priors.support);
    load("lower_bounds", priors.lower);
    load("upper_bounds", priors.upper);
  }

  std::unique_ptr<ImageSource> reference() {
    if (!arrays_.contains("reference")) return nullptr;
    return std::make_unique<ImageInMemory>(copied_image(arrays_["reference"]));
  }

  ReconstructRequest request_;
  OutputPaths outputs_;
  std::optional<Index> threads_;
  GivenArrays arrays_;
  std::vector<py::buffer_info> lent_;
};

py::tuple run_reconstruct(const std::string& config, const OptionTexts& texts, GivenArrays arrays,
                          const py::dict& stated, bool wants_uncertainty,
                          const py::object& progress) {
  ReconstructCall call;
  py::list warnings;
  for (const std::string& warning : call.set(config, texts, std::move(arrays))) {
    warnings.append(decoded(warning));
  }
  ProgressRelay relay(progress);
  auto [image, labels, uncertainty, report] =
      call.run(stated_geometry_in(stated), wants_uncertainty, relay);
  return py::make_tuple(std::move(image), values_or_none(std::move(labels)),
                        values_or_none(std::move(uncertainty)), report, warnings);
}

OptionTexts reconstruct_help() {
  ReconstructCall call;
  OptionTexts help;
  for (const Option& option : call.options()) {
    if (!option.is_positional) help.emplace_back(option.name, option.help);
  }
  return help;
}

}  // namespace

void define_reconstruct(py::module_& module) {
  module.def("reconstruct", run_reconstruct);
  module.def("reconstruct_help", reconstruct_help);
}

}  // namespace ctrecon::python
