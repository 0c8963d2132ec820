#include "ctrecon/app/volume_job.hpp"

#include <fmt/core.h>

#include <chrono>

#include "ctrecon/app/side_outputs.hpp"
#include "ctrecon/core/ct/volume/reconstruction.hpp"
#include "ctrecon/io/checkpoint/checkpoint.hpp"
#include "ctrecon/io/checkpoint/fingerprint.hpp"
#include "ctrecon/io/formats/registry.hpp"
#include "ctrecon/io/image_file.hpp"
#include "ctrecon/io/limits.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

// Code, libraries, stacks and file buffers. A constant, so that one limit always gives one layout.
constexpr Index program_bytes = Index{44} << 20;

CallerNeeds needs_of(const VolumeJob& job, const ScanHeader& header,
                     const std::optional<Record>& resumed) {
  require_image_output(job.output);
  const Shape shape = resolve_geometry(header, job.options.preparation).image_shape();
  const Index volumes = job.estimates_uncertainty ? 2 : 1;
  CallerNeeds needs{job.options.slabs,
                    program_bytes + volumes * volume_writer_bytes(job.output, shape), job.team.size,
                    job.team.size_on_this_machine, job.team.minimum};
  needs.estimates_uncertainty = job.estimates_uncertainty;
  SlabOptions& slabs = needs.slabs;
  if (slabs.max_memory)
    slabs.max_memory = std::min(*slabs.max_memory, job.team.minimum(total_memory()));
  if (resumed) {
    needs.keeps_placement = resumed->is_released();
    slabs.slices = slabs.slices.value_or(resumed->identity().slab_slices);
    slabs.overlap = slabs.overlap.value_or(resumed->identity().slab_overlap);
  }
  return needs;
}

/// "volume.nii.gz" becomes "volume.interrupted.nii.gz".
std::filesystem::path marked_interrupted(std::filesystem::path path) {
  if (!path.has_filename() && entries_owned_by(path) == entries_owned_by("slices/"))
    return without_final_slash(path) += ".interrupted/";
  path = without_final_slash(path);
  std::string ending = path.extension();
  path.replace_extension();
  if (ending == ".gz") {
    ending.insert(0, path.extension());
    path.replace_extension();
  }
  return path += ".interrupted" + ending;
}

class JobRunner {
 public:
  JobRunner(ScanSource& source, const VolumeJob& job)
      : job_(job),
        checkpoint_(job.output),
        resumed_(job.resume ? checkpoint_.manifest() : std::nullopt),
        run_(source, job.options, needs_of(job, source.header(), resumed_), job.progress),
        plan_(run_.summary()) {}

  JobOutcome run() {
    if (anyone_is_interrupted()) return outcome(std::nullopt, Status::interrupted);
    announce();
    run_.choose_settings(std::bind_front(&JobRunner::show_sketch, this));
    // Settings chosen in haste are good for a look at the image, but must not enter a checkpoint.
    may_save_ = !anyone_is_interrupted();
    if (may_save_) take_over_checkpoint();
    if (job_.team.leads() && job_.on_solving) job_.on_solving(run_.planned_bytes());
    return plan_.slabs.count == 1 ? run_in_one_piece() : run_in_slabs();
  }

 private:
  using Clock = std::chrono::steady_clock;

  bool anyone_is_interrupted() const { return job_.team.minimum(run_.interrupted() ? 0 : 1) == 0; }
  void wait_for_team() const { job_.team.minimum(0); }

  void show_sketch(const Array<float>& slice) const {
    if (job_.team.leads() && job_.on_sketch) job_.on_sketch(slice);
  }

  std::unique_ptr<VolumeWriter> open_writer(const std::filesystem::path& path) const {
    return open_volume_writer(path, plan_.geometry.image_shape(), image_spacing(plan_));
  }

  void require_same(bool is_same, std::string_view what) const {
    if (is_same) return;
    throw InputError(
        fmt::format("cannot resume: the checkpoint {} was made {}. Repeat the first run's command, "
                    "or leave out "
                    "--resume to start afresh",
                    checkpoint_.folder().string(), what));
  }

  /// Makes every check that needs no long work, then tells the plan.
  void announce() {
    identity_ = {.data = run_.data_checksum(),
                 .options = fingerprint_of(job_.options, plan_, job_.estimates_uncertainty),
                 .slab_slices = plan_.slabs.slices,
                 .slab_overlap = plan_.slabs.overlap};
    if (resumed_) {
      require_same(resumed_->identity().data == identity_.data, "from other data");
      require_same(resumed_->identity().options == identity_.options, "with other settings");
      require_same(resumed_->identity().slab_slices == identity_.slab_slices &&
                       resumed_->identity().slab_overlap == identity_.slab_overlap,
                   "with other slabs");
    } else if (job_.resume) {
      run_.warn("there is no checkpoint to resume from, so the run starts from the beginning");
    } else if (checkpoint_.exists()) {
      run_.warn(
          fmt::format("the checkpoint {} of an unfinished run will be discarded; to continue "
                      "that run, stop now and add --resume",
                      checkpoint_.folder().string()));
    }
    if (!job_.team.leads()) return;
    open_writer(job_.output);  // Throws if the format or the disk cannot hold the volume.
    if (job_.on_planned) job_.on_planned(run_.summary());
  }

  void take_over_checkpoint() {
    // Under a time limit the settings, like the image, depend on the clock.
    identity_.settings =
        job_.options.method.max_seconds ? 0 : fingerprint_of(run_.summary().settings);
    require_same(!resumed_ || resumed_->belongs_to(identity_),
                 "by a version of ctrecon or a kind of processor that chose other settings");
    if (job_.team.minimum(static_cast<Index>(identity_.settings)) !=
        static_cast<Index>(identity_.settings)) {
      throw InputError("the ranks chose different settings; run them on one kind of processor");
    }
    checkpoint_.use_for(identity_);
    if (resumed_ && resumed_->is_released()) {
      run_.warn(
          "the checkpoint is from ctrecon 0.1.0, whose solver differs: its finished slabs are "
          "kept, and a running one starts again from its image");
    }
    if (job_.team.leads() && !resumed_) checkpoint_.remove();
    if (job_.team.leads() && plan_.slabs.count > 1) checkpoint_.open();
    wait_for_team();
  }

  SlabResult solve(Index number, Index position, Index count) {
    if (!may_save_) return run_.solve(number, {}, position, count);
    SolveControl control;
    SolverState released_state;
    if (const std::optional<Record> record = checkpoint_.load_state(number)) {
      if (record->is_released()) {
        released_state = record->fields();
        control.resume_from = &released_state;
      } else {
        control.resume_through = record->archive();
      }
    }
    auto last_save = Clock::now();
    control.state_is_due = [&] {
      released_state.clear();  // It has been used by now, and is as large as the solver.
      // A slice that is stopped early is written as it is, and is quick to do again.
      if (run_.interrupted() && (plan_.geometry.slices > 1 || checkpoint_.exists())) return true;
      return std::chrono::duration<double>(Clock::now() - last_save).count() >=
             job_.checkpoint_seconds;
    };
    control.stream_state = [&](const StateFields& current) {
      save_state(number, current);
      last_save = Clock::now();
    };
    return run_.solve(number, control, position, count);
  }

  /// A state is many times larger than the image, so a disk that cannot take one may still do.
  void save_state(Index number, const StateFields& state) {
    try {
      checkpoint_.open();
      checkpoint_.save_state(number, state);
    } catch (const std::exception& error) {
      if (std::exchange(has_failed_to_save_, true)) return;
      run_.warn(fmt::format("the solver's state was not saved: {}", error.what()));
    }
  }

  void write_slab(VolumeWriter& writer, Index number, const SlabResult& slab) {
    run_.record(number, slab);
    writer.append(slab.solution.image);
    if (!job_.on_slices) return;
    job_.on_slices(run_.slab(number).kept.first, slab.solution.image, slab.uncertainty,
                   run_.summary().settings,
                   std::bind_front(&Reconstruction::prepared_slice, &run_));
  }

  JobOutcome run_in_one_piece() {
    if (!job_.team.leads()) return outcome(std::nullopt);
    const SlabResult slab = solve(0, 0, 1);
    const bool is_partial = run_.interrupted() && plan_.geometry.slices > 1;
    const std::filesystem::path path = is_partial ? marked_interrupted(job_.output) : job_.output;
    const auto writer = open_writer(path);
    write_slab(*writer, 0, slab);
    writer->commit();
    if (!run_.interrupted()) checkpoint_.remove();
    return outcome(path);
  }

  JobOutcome run_in_slabs() {
    if (may_save_) solve_own_slabs();
    if (anyone_is_interrupted()) return outcome(std::nullopt, Status::interrupted);
    if (!job_.team.leads()) return outcome(std::nullopt);

    const auto writer = open_writer(job_.output);
    for (Index number = 0; number < plan_.slabs.count; ++number) {
      if (!run_.report("writing", 1)) return outcome(std::nullopt);
      const std::optional<SlabResult> slab = checkpoint_.load_slab(number);
      if (!slab) {
        throw std::runtime_error(
            fmt::format("slab {} is missing from {}, a folder that all ranks must share", number,
                        checkpoint_.folder().string()));
      }
      write_slab(*writer, number, *slab);
    }
    writer->commit();
    checkpoint_.remove();
    return outcome(job_.output);
  }

  /// Slabs are dealt out in turn, which spreads slabs of air and of object evenly.
  void solve_own_slabs() {
    const Team& team = job_.team;
    std::vector<Index> numbers;
    for (Index number = team.rank; number < plan_.slabs.count; number += team.size) {
      numbers.push_back(number);
    }
    for (Index position = 0; position < std::ssize(numbers); ++position) {
      if (checkpoint_.load_slab(numbers[position])) continue;
      SlabResult slab = solve(numbers[position], position, std::ssize(numbers));
      if (slab.solution.status != Status::interrupted) {
        const Index shown =
            plan_.preparation.representative_slice - run_.slab(numbers[position]).kept.first;
        if (shown >= 0 && shown < slab.solution.image.extent(0))
          show_sketch(copy_of_slice(slab.solution.image, shown));
        checkpoint_.save_slab(numbers[position], std::move(slab));
      }
      if (run_.interrupted()) return;
    }
  }

  JobOutcome outcome(std::optional<std::filesystem::path> written,
                     std::optional<Status> status = std::nullopt) const {
    JobOutcome result{run_.summary(), std::move(written), std::nullopt};
    result.summary.status = status.value_or(result.summary.status);
    if (result.summary.status == Status::interrupted && checkpoint_.exists()) {
      result.checkpoint = checkpoint_.folder();
    }
    return result;
  }

  const VolumeJob& job_;
  Checkpoint checkpoint_;
  std::optional<Record> resumed_;
  Reconstruction run_;
  Summary plan_;
  RunIdentity identity_;
  bool may_save_ = false;
  bool has_failed_to_save_ = false;
};

}  // namespace

JobOutcome run_volume_job(ScanSource& source, const VolumeJob& job) {
  if (!(job.checkpoint_seconds >= 0)) {
    throw InputError(
        fmt::format("--checkpoint-seconds is {} but must be at least 0", job.checkpoint_seconds));
  }
  try {
    return JobRunner(source, job).run();
  } catch (const std::runtime_error& error) {
    if (!Checkpoint(job.output).exists()) throw;
    throw std::runtime_error(
        fmt::format("{}. The work done so far is kept: the same command with --resume continues",
                    error.what()));
  }
}

}  // namespace ctrecon
