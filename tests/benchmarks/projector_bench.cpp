// Times the projector for run.py, which prepares the job and compares the results with the peers'.
//
// usage: projector_bench FOLDER
// FOLDER holds job.json and image.f32, and receives sinogram.f32 and back_projection.f32.
// The timings go to standard output as JSON.

#include <omp.h>

#include <algorithm>
#include <ctime>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <nlohmann/json.hpp>

#include "ctrecon/operators/projector.hpp"

namespace {

using ctrecon::Array;
using ctrecon::Index;

// One thread is timed by the processor time that it gets, which other load barely disturbs.
double clock_seconds() {
  timespec now{};
  clock_gettime(omp_get_max_threads() == 1 ? CLOCK_THREAD_CPUTIME_ID : CLOCK_MONOTONIC, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

template <class Work>
double seconds_of(Work work) {
  const double start = clock_seconds();
  work();
  return clock_seconds() - start;
}

// Each addition of the chain waits one cycle for the last, so no hardware counter is needed. Run
// straight after a kernel, it sees the clock that the kernel's instructions allow.
double cycles_per_second() {
  constexpr Index rounds = 4000;
  constexpr Index additions = 64;
  Index sum = 0;
  Index step = 1;
  asm volatile("" : "+r"(step));
  const double seconds = seconds_of([&] {
    for (Index round = 0; round < rounds; ++round) {
#pragma GCC unroll 64
      for (Index i = 0; i < additions; ++i) {
        sum += step;
        asm volatile("" : "+r"(sum));
      }
    }
  });
  return rounds * additions / seconds;
}

// Unlike getrusage, this leaves out the memory of the process that started this one.
Index peak_bytes() {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != "VmHWM:") {
  }
  Index kilobytes = 0;
  status >> kilobytes;
  return kilobytes * 1024;
}

ctrecon::Geometry geometry_of(const nlohmann::json& job) {
  auto geometry = ctrecon::parallel_geometry(job.at("size"), job.at("bins"), job.at("angles"));
  geometry.slices = job.at("slices");
  geometry.detector_spacing = job.at("detector_spacing");
  geometry.source_origin = job.at("source_origin");
  geometry.source_detector = job.at("source_detector");
  if (geometry.source_origin > 0) geometry.beam = ctrecon::Beam::fan;
  if (job.at("is_cone")) geometry.beam = ctrecon::Beam::cone;
  geometry.lamino_angle = job.at("lamino_angle");
  std::vector<ctrecon::ViewVectors> vectors;
  for (Index view = 0; view < geometry.views() && job.at("as_vectors"); ++view)
    vectors.push_back(geometry.view_vectors(view));
  geometry.vectors = vectors;
  return geometry;
}

std::streamsize byte_count(const Array<float>& array) {
  return array.size() * Index{sizeof(float)};
}

void write_raw(const std::filesystem::path& path, const Array<float>& array) {
  std::ofstream file(path, std::ios::binary);
  file.exceptions(std::ios::failbit | std::ios::badbit);
  file.write(reinterpret_cast<const char*>(array.data()), byte_count(array));
}

nlohmann::json run_job(const std::filesystem::path& folder) {
  const auto job = nlohmann::json::parse(std::ifstream(folder / "job.json"));
  const ctrecon::Geometry geometry = geometry_of(job);
  const auto kernel = job.at("kernel") == "line" ? ctrecon::ProjectorKernel::line
                                                 : ctrecon::ProjectorKernel::linear;
  Array<float> image(geometry.image_shape());
  Array<float> sinogram(geometry.sinogram_shape());
  Array<float> back_projection(geometry.image_shape());
  std::ifstream file(folder / "image.f32", std::ios::binary);
  file.exceptions(std::ios::failbit | std::ios::badbit);
  file.read(reinterpret_cast<char*>(image.data()), byte_count(image));

  std::unique_ptr<ctrecon::LinearOperator<float>> projector;
  const double set_up =
      seconds_of([&] { projector = ctrecon::make_projector<float>(geometry, kernel); });
  std::vector<double> forward;
  std::vector<double> adjoint;
  std::vector<double> clock;
  double spent = 0;
  while (spent <= job.at("seconds")) {
    forward.push_back(seconds_of([&] { projector->apply(image, sinogram); }));
    adjoint.push_back(seconds_of([&] { projector->apply_adjoint(sinogram, back_projection); }));
    clock.push_back(cycles_per_second());
    spent += forward.back() + adjoint.back();
  }
  write_raw(folder / "sinogram.f32", sinogram);
  write_raw(folder / "back_projection.f32", back_projection);
  std::ranges::sort(clock);
  return {{"set_up", set_up},
          {"forward", std::ranges::min(forward)},
          {"adjoint", std::ranges::min(adjoint)},
          {"mean_pair", spent / static_cast<double>(forward.size())},
          {"cycles_per_second", clock[clock.size() / 2]},
          {"threads", omp_get_max_threads()},
          {"simd", to_string(ctrecon::default_simd())},
          {"peak_bytes", peak_bytes()}};
}

}  // namespace

int main(int argc, char** argv) {
  try {
    if (argc != 2) throw std::invalid_argument("usage: projector_bench FOLDER");
    std::cout << run_job(argv[1]) << '\n';
    return 0;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
