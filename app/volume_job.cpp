#include "ctrecon/app/volume_job.hpp"

#include <fmt/core.h>

#include <chrono>

#include "ctrecon/app/pending_output.hpp"
#include "ctrecon/app/side_outputs.hpp"
#include "ctrecon/core/ct/volume/reconstruction.hpp"
#include "ctrecon/io/checkpoint/checkpoint.hpp"
#include "ctrecon/io/checkpoint/fingerprint.hpp"
#include "ctrecon/io/image_file.hpp"
#include "ctrecon/io/limits.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

// Code, libraries, stacks and file buffers. A constant, so that one limit always gives one layout.
constexpr Index program_bytes = Index{44} << 20;

CallerNeeds needs_of(const VolumeJob& job, const ScanHeader& header,
                     const std::optional<Record>& resumed) {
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

std::optional<Record> run_to_resume(const Checkpoint& checkpoint, const VolumeJob& job) {
  if (job.restart) return std::nullopt;
  std::optional<Record> record = checkpoint.manifest();
  if (!record && checkpoint.exists()) {
    throw InputError(
        fmt::format("cannot resume: every file of the checkpoint {} is damaged; add --restart to "
                    "discard it",
                    checkpoint.folder().string()));
  }
  return record;
}

class JobRunner {
 public:
  /// The output's name is taken first, which keeps a second run from the checkpoint too.
  JobRunner(ScanSource& source, const VolumeJob& job, OutputSet& outputs)
      : job_(job),
        outputs_(outputs),
        image_(outputs, job.team.leads() ? job.output : ""),
        checkpoint_(job.output),
        resumed_(run_to_resume(checkpoint_, job)),
        run_(source, job.options, needs_of(job, source.header(), resumed_), job.progress),
        plan_(run_.summary()) {}

  JobOutcome run() {
    JobOutcome result = solve_and_write();
    if (!job_.team.leads()) return result;
    if (job_.on_written) job_.on_written(result);
    outputs_.commit();
    if (result.summary.status != Status::interrupted) checkpoint_.remove();
    return result;
  }

 private:
  using Clock = std::chrono::steady_clock;

  JobOutcome solve_and_write() {
    if (anyone_is_interrupted()) return outcome(std::nullopt, Status::interrupted);
    announce();
    run_.choose_settings(std::bind_front(&JobRunner::show_sketch, this));
    // Settings chosen in haste are good for a look at the image, but must not enter a checkpoint.
    may_save_ = !anyone_is_interrupted();
    if (may_save_) take_over_checkpoint();
    if (job_.team.leads() && job_.on_solving) job_.on_solving(run_.planned_bytes());
    return plan_.slabs.count == 1 ? run_in_one_piece() : run_in_slabs();
  }

  bool anyone_is_interrupted() const { return job_.team.minimum(run_.interrupted() ? 0 : 1) == 0; }
  void wait_for_team() const { job_.team.minimum(0); }

  void show_sketch(const Array<float>& slice) const {
    if (job_.team.leads() && job_.on_sketch) job_.on_sketch(slice);
  }

  std::unique_ptr<VolumeWriter> open_writer() const {
    return open_volume_writer(image_.staged(), plan_.geometry.image_shape(), spacing_of(plan_));
  }

  std::unique_ptr<VolumeWriter> start_writing(Status ending) {
    image_.name_for(ending);
    if (job_.on_writing) job_.on_writing(ending);
    return open_writer();
  }

  void require_same(bool is_same, std::string_view what) const {
    if (is_same) return;
    throw InputError(
        fmt::format("cannot resume: the checkpoint {} was made {}. Repeat the first run's command, "
                    "choose another output, or add --restart to discard the checkpoint",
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
      if (job_.on_resuming && job_.team.leads()) job_.on_resuming(checkpoint_.folder());
    } else if (job_.resume && !job_.restart) {
      run_.warn("there is no checkpoint to resume from, so the run starts from the beginning");
    }
    if (!job_.team.leads()) return;
    open_writer();  // Throws if the format or the disk cannot hold the volume.
    if (job_.on_planned) job_.on_planned(run_.summary());
  }

  void take_over_checkpoint() {
    // Under a time limit the settings, like the image, depend on the clock.
    identity_.settings =
        job_.options.method.max_seconds ? 0 : fingerprint_of(run_.summary().settings);
    if (job_.team.minimum(static_cast<Index>(identity_.settings)) !=
        static_cast<Index>(identity_.settings)) {
      throw InputError("the ranks chose different settings; run them on one kind of processor");
    }
    checkpoint_.use_for(identity_);
    if (resumed_ && resumed_->is_released()) {
      run_.warn(
          "the checkpoint is from ctrecon 0.1.0, whose solver differs: its finished slabs are "
          "kept, and a running one starts again from its image");
    } else if (resumed_ && resumed_->identity() != identity_) {
      run_.warn(
          "the checkpoint is from a release of ctrecon or a kind of processor that chose slightly "
          "other settings: its finished slabs are kept, and a running one starts again");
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
    const auto writer =
        start_writing(run_.interrupted() ? Status::interrupted : slab.solution.status);
    write_slab(*writer, 0, slab);
    writer->commit();
    return outcome(image_.name());
  }

  JobOutcome run_in_slabs() {
    if (may_save_) solve_own_slabs();
    if (anyone_is_interrupted()) return outcome(std::nullopt, Status::interrupted);
    const bool has_failed = job_.team.minimum(has_failed_slab_ ? 0 : 1) == 0;
    if (!job_.team.leads()) return outcome(std::nullopt);

    const auto writer = start_writing(has_failed ? Status::not_finite : Status::converged);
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
    return outcome(image_.name());
  }

  /// Slabs are dealt out in turn, which spreads slabs of air and of object evenly.
  void solve_own_slabs() {
    const Team& team = job_.team;
    std::vector<Index> numbers;
    for (Index number = team.rank; number < plan_.slabs.count; number += team.size) {
      numbers.push_back(number);
    }
    for (Index position = 0; position < std::ssize(numbers); ++position) {
      std::optional<SlabResult> saved = checkpoint_.load_slab(numbers[position]);
      const bool is_new = !saved;
      SlabResult slab =
          is_new ? solve(numbers[position], position, std::ssize(numbers)) : std::move(*saved);
      has_failed_slab_ |= slab.solution.status == Status::not_finite;
      if (is_new && slab.solution.status != Status::interrupted) {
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
  OutputSet& outputs_;
  PendingOutput image_;
  Checkpoint checkpoint_;
  std::optional<Record> resumed_;
  Reconstruction run_;
  Summary plan_;
  RunIdentity identity_;
  bool may_save_ = false;
  bool has_failed_to_save_ = false;
  bool has_failed_slab_ = false;
};

}  // namespace

JobOutcome run_volume_job(ScanSource& source, const VolumeJob& job, OutputSet& outputs) {
  if (!(job.checkpoint_seconds >= 0)) {
    throw InputError(
        fmt::format("--checkpoint-seconds is {} but must be at least 0", job.checkpoint_seconds));
  }
  const Checkpoint checkpoint(job.output);
  try {
    return JobRunner(source, job, outputs).run();
  } catch (const InputError& error) {
    if (job.restart || !checkpoint.exists() ||
        std::string_view(error.what()).find("--max-memory") == std::string_view::npos)
      throw;
    throw InputError(
        fmt::format("{}. The checkpoint {} fixes the slabs, unless --restart discards it",
                    error.what(), checkpoint.folder().string()));
  } catch (const std::runtime_error& error) {
    if (!checkpoint.exists()) throw;
    throw std::runtime_error(
        fmt::format("{}. The work done so far is kept: {}", error.what(), how_to_resume(job)));
  }
}

JobOutcome run_volume_job(ScanSource& source, const VolumeJob& job) {
  OutputSet outputs;
  return run_volume_job(source, job, outputs);
}

std::string how_to_resume(const VolumeJob& job) {
  return job.restart ? "the same command without --restart continues"
                     : "the same command continues, with or without --resume";
}

}  // namespace ctrecon
