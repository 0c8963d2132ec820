#include "ctrecon/app/studies/ct/study.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <set>

#include "ctrecon/app/side_outputs.hpp"

namespace ctrecon {
namespace {

MethodOptions options_for(const StudyMethod& chosen, MethodOptions options) {
  options.method = chosen.method;
  const bool has_preset = chosen.method != Method::tv && chosen.method != Method::fbp &&
                          chosen.method != Method::sirt && chosen.method != Method::cgls;
  if (!has_preset) options.preset = Preset::none;
  if (chosen.is_paper_preset) options.preset = Preset::paper;
  return options;
}

/// Nothing that tunes or caps the methods on trial may touch the image that they are scored on.
MethodOptions full_scan_options(Method method, const MethodOptions& trial) {
  MethodOptions options;
  options.method = method;
  options.projector = trial.projector;
  options.materials = trial.materials;
  if (method == Method::sirt) options.iterations = 400;
  return options;
}

struct StudyReference {
  Array<float> image;   ///< Empty if only labels were given.
  Array<float> labels;  ///< Empty unless materials are known.
};

StudyReference given_reference(const StudySubject& subject) {
  const Array<float>& image = subject.reference;
  const bool is_binary = compare_images(image, image).matthews.has_value();
  if (subject.options.method.materials == 0 || !is_binary) return {image, {}};
  // A generated binary object has true values too; a file of labels does not.
  return {subject.noise ? image : Array<float>(), image};
}

Array<float> labels_of(const Result& result) {
  const Settings& settings = result.summary.settings;
  return settings.material_values.empty() ? Array<float>() : label_image(result.image, settings);
}

StudyRun scored_run(std::string method, const Result& result, const MethodOptions& asked,
                    const StudyReference& reference) {
  const Status status = result.summary.status;
  const bool is_capped =
      status == Status::time_limit || (status == Status::iteration_limit && asked.iterations);
  StudyRun run{std::move(method), result.summary, is_capped, {}, {}};
  if (!reference.image.empty()) run.metrics = compare_images(result.image, reference.image);
  const Array<float> labels = labels_of(result);
  if (!labels.empty() && !reference.labels.empty())
    run.matthews = compare_images(labels, reference.labels).matthews;
  return run;
}

class StudyRunner {
 public:
  StudyRunner(const StudyPlan& plan, std::filesystem::path folder, const ProgressCallback& progress)
      : plan_(plan), folder_(std::move(folder)), progress_(progress) {
    for (const StudySubject& subject : plan.subjects) {
      cases_ += std::ssize(subject.arcs);
      runs_ +=
          std::ssize(subject.arcs) * std::ssize(plan.methods) + (subject.reference.empty() ? 1 : 0);
    }
  }

  StudyOutcome run() && {
    for (const StudySubject& subject : plan_.subjects) {
      if (!outcome_.is_interrupted) run_subject(subject);
    }
    return std::move(outcome_);
  }

 private:
  Result reconstruct_next(const Scan& scan, const ReconstructOptions& options,
                          const std::string& label) {
    const auto report = [&](const Progress& part) {
      return progress_(
          {label, (static_cast<double>(done_) + part.fraction) / static_cast<double>(runs_)});
    };
    Result result = reconstruct(scan, options, report);
    outcome_.is_interrupted = result.summary.status == Status::interrupted || !report({{}, 1});
    ++done_;
    return result;
  }

  StudyReference full_scan_reference(const StudySubject& subject) {
    ReconstructOptions options;
    options.preparation = subject.options.preparation;
    options.method = full_scan_options(plan_.reference_method, subject.options.method);
    const Result result = reconstruct_next(subject.scan, options, subject.name + ", full scan");
    return {result.image, labels_of(result)};
  }

  void run_subject(const StudySubject& subject) {
    const StudyReference reference =
        subject.reference.empty() ? full_scan_reference(subject) : given_reference(subject);
    const Scan scan = thinned_scan(subject.scan, subject.noise ? 1 : plan_.every);
    for (const StudyArc& arc : subject.arcs) {
      if (!outcome_.is_interrupted) run_case(subject, scan, arc, reference);
    }
  }

  void run_case(const StudySubject& subject, const Scan& scan, const StudyArc& arc,
                const StudyReference& reference) {
    CaseResult result{subject.name, arc.degrees, arc.start, subject.noise, {}, {}};
    if (subject.follows_paper) result.printed = printed_figures(arc.degrees, *subject.noise);
    const std::string stem = unused_stem(result);
    const Array<float>& shown = reference.image.empty() ? reference.labels : reference.image;
    const DisplayWindow window = robust_window(shown);
    ReconstructOptions options = subject.options;
    options.preparation.select_angles = arc.selection;
    std::vector<Array<float>> images;
    ScanInMemory source(scan);
    SlicePreparer prepare_slice;
    for (const StudyMethod& method : plan_.methods) {
      const std::string name = exact_text(as_study_method().show(method));
      options.method = options_for(method, subject.options.method);
      const Result solved =
          reconstruct_next(scan, options, fmt::format("{}: {}", name, case_title(result)));
      if (outcome_.is_interrupted) break;
      const Spacing spacing = spacing_of(solved.summary);
      if (result.runs.empty()) {
        prepare_slice = slice_preparer(source, options.preparation, solved.summary);
        write_image(folder_ / (stem + "_reference.tif"), shown, spacing);
        outcome_.montage.begin_row(case_title(result));
        outcome_.montage.add(shown, window, "reference");
      }
      write_image(folder_ / fmt::format("{}_{}.tif", stem, name), solved.image, spacing);
      const StudyRun& run =
          result.runs.emplace_back(scored_run(name, solved, options.method, reference));
      outcome_.montage.add(solved.image,
                           reference.image.empty() ? robust_window(solved.image) : window,
                           fmt::format("{}{} {}", name, run.is_capped ? "*" : "",
                                       rounded_text(headline(result, run).value)));
      images.push_back(solved.image);
    }
    if (result.runs.empty()) return;
    add_page(result, images, reference.image, prepare_slice);
    outcome_.results.push_back(std::move(result));
  }

  void add_page(const CaseResult& result, const std::vector<Array<float>>& images,
                const Array<float>& reference, const SlicePreparer& prepare_slice) {
    const Summary& first = result.runs.front().summary;
    HtmlCase& page = outcome_.pages.emplace_back(case_title(result), first, cases_);
    for (const Index slice : page.slices()) {
      std::vector<Array<float>> slices(images.size());
      std::ranges::transform(images, slices.begin(), [&](const Array<float>& image) {
        return copy_of_slice(image, slice);
      });
      page.add_slice(slice, prepare_slice(slice), slices,
                     reference.empty() ? reference : copy_of_slice(reference, slice),
                     first.settings.options.projector);
    }
    for (const StudyRun& run : result.runs) {
      Report report;
      const MethodOptions& chosen = run.summary.settings.options;
      report.settings = {{"tau", value_or_none(chosen.tau)},
                         {"edge_scale", value_or_none(chosen.edge_scale)}};
      report.summary = run.summary;
      report.metrics = run.metrics;
      page.add_run(run.method, std::move(report));
    }
  }

  /// Two scans from different folders may share a name.
  std::string unused_stem(const CaseResult& result) {
    std::string name = result.object.substr(0, 100);
    std::ranges::replace_if(
        name, [](unsigned char c) { return std::isalnum(c) == 0 && c != '-'; }, '_');
    name += fmt::format("_arc{}_start{}", result.arc, result.start);
    if (result.noise) name += fmt::format("_noise{}", *result.noise);
    std::string stem = name;
    for (int copy = 2; !stems_.insert(stem).second; ++copy) stem = fmt::format("{}_{}", name, copy);
    return stem;
  }

  const StudyPlan& plan_;
  std::filesystem::path folder_;
  const ProgressCallback& progress_;
  Index cases_ = 0;
  Index runs_ = 0;
  Index done_ = 0;
  std::set<std::string> stems_;
  StudyOutcome outcome_;
};

}  // namespace

Codec<StudyMethod> as_study_method() {
  const Codec<Method> plain = as_method();
  const auto parse = [plain](std::string_view text) -> std::optional<StudyMethod> {
    if (equal_ignoring_case(text, "paper")) return StudyMethod{Method::fsps, true};
    const std::optional<Method> method = plain.parse(text);
    return method ? std::optional(StudyMethod{*method}) : std::nullopt;
  };
  const auto show = [plain](const StudyMethod& chosen) {
    return chosen.is_paper_preset ? "paper" : plain.show(chosen.method);
  };
  return {"NAME", plain.rule + ", paper", parse, show};
}

void validate(const StudyPlan& plan) {
  for (const StudySubject& subject : plan.subjects) {
    for (const StudyMethod& method : plan.methods)
      validate(options_for(method, subject.options.method));
  }
}

StudyOutcome run_ct_study(const StudyPlan& plan, const std::filesystem::path& image_folder,
                          const ProgressCallback& progress) {
  return StudyRunner(plan, image_folder, progress).run();
}

}  // namespace ctrecon
