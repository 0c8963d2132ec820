#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "ctrecon/app/options/reconstruct_options.hpp"
#include "ctrecon/io/report/report.hpp"
#include "ctrecon/io/scan_file.hpp"

namespace ctrecon {

/// A reconstruction as a user asks for it, apart from where the results go.
struct ReconstructRequest {
  std::string input;  ///< Empty for a scan in memory.
  ScanOptions scan;
  ReconstructOptions options;  ///< Its priors stay empty until `load_priors`.
  PriorFiles priors;
  std::string reference;
  std::string transforms = {};  ///< Likewise read by `load_transforms`.
};

/// Every option of a request but its input, bound to its fields.
Options request_options(ReconstructRequest& request);

/// The same with the input in front: the settings of a report.
Options request_options_with_input(ReconstructRequest& request);

/// Every file, folder and pattern that the request reads.
std::vector<std::filesystem::path> request_files(const ReconstructRequest& request);

/// Reads the transforms that the request names into it. Opening the scan needs them.
void load_transforms(ReconstructRequest& request);

/// Reads the images that it names into `request.options`, turned to lie as the scan's image does.
void load_priors(ReconstructRequest& request, const ScanHeader& scan);

/// The report of a run, without metrics. `output` may be empty.
Report make_report(const ReconstructRequest& request, const Summary& summary,
                   const std::string& output);

}  // namespace ctrecon
