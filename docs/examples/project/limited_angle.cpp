// Reconstructs the first 120 degrees of a scan: limited_angle SCAN IMAGE
#include <ctrecon/core/ct/reconstruct.hpp>
#include <ctrecon/io/image_file.hpp>
#include <ctrecon/io/scan_file.hpp>
#include <exception>
#include <iostream>

int main(int argc, char** argv) try {
  if (argc != 3) return 2;
  const ctrecon::Scan scan = ctrecon::read_scan(argv[1]);
  ctrecon::ReconstructOptions options;
  options.preparation.select_angles = {0, 120};
  const ctrecon::Result result = ctrecon::reconstruct(scan, options);
  for (const std::string& warning : result.summary.warnings) std::cerr << warning << '\n';
  ctrecon::write_image(argv[2], result.image);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
