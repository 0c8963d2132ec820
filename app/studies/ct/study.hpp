#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "ctrecon/app/studies/ct/results.hpp"
#include "ctrecon/app/studies/ct/subjects.hpp"
#include "ctrecon/app/studies/montage.hpp"
#include "ctrecon/io/report/html/case.hpp"

namespace ctrecon {

struct StudyMethod {
  Method method = Method::fsps;
  bool is_paper_preset = false;
};

/// A value of --method, or "paper" for --preset paper.
Codec<StudyMethod> as_study_method();

struct StudyPlan {
  std::vector<StudySubject> subjects;
  std::vector<StudyMethod> methods;
  Method reference_method = Method::sirt;  ///< Makes the image from a full scan.
  Index every = 1;                         ///< See StudyGrid.
};

struct StudyOutcome {
  std::vector<CaseResult> results;
  Montage montage;
  std::vector<HtmlCase> pages;  ///< One for each result.
  bool is_interrupted = false;  ///< The run that was cut short is left out.
};

/// Throws InputError if a method cannot take a subject's options.
void validate(const StudyPlan& plan);

/// Runs every method on every arc of every subject, and writes each image into `image_folder`.
StudyOutcome run_ct_study(const StudyPlan& plan, const std::filesystem::path& image_folder,
                          const ProgressCallback& progress);

}  // namespace ctrecon
