#pragma once

#include "weir/app/columns.h"
#include "weir/output/checkpoints.h"
#include "weir/output/table.h"

namespace weir {

/// Keeps a simulation's files in its output folder. Everything is collective.
class Recorder
{
public:
  /// A folder that `is_scratch` is read at once and removed, and so gets no checkpoints.
  Recorder(Simulation& simulation, OutputFolder& folder, bool is_scratch = false);

  /// Deletes an earlier run's files. Throws if that would lose an unfinished run without leave to
  /// `overwrite`, or one of the case's own inputs.
  static void clear(OutputFolder& folder, const CaseFile& file, bool overwrite);

  /// Opens the files, and writes the initial state unless the run was resumed.
  void begin();

  /// Restores the simulation from the newest whole checkpoint, and cuts the files back to it.
  /// Returns false if the run was stopped before it wrote one.
  bool resume();

  /// After each step. Rows only reach their files with `flush`, a snapshot or a checkpoint.
  void record(const StepReport& report);
  bool wants_flush() const
  {
    return statistics_.is_full() || probes_.is_full() || wells_.is_full() || heads_.is_full();
  }
  void flush();

  void checkpoint();

  /// Of the last good state, after a step has failed.
  void checkpoint_after_failure();

  /// Writes the last snapshot of a run that is complete, and its checkpoint.
  void finish();

  /// Does not communicate.
  void write_summary(const Summary& summary);

private:
  std::array<Table*, 4> tables() { return {&statistics_, &probes_, &wells_, &heads_}; }
  bool has_wells() const;
  bool has_heads() const;
  void record_points(const PointRow& points);
  void write_snapshot(double t);
  void write_checkpoint(Archive::Entries state);
  void serialise(Archive& archive);

  Simulation* simulation_;
  OutputFolder* folder_;
  Snapshots snapshots_;
  Checkpoints checkpoints_;
  Columns columns_;
  Table statistics_;
  Table probes_;
  Table wells_;
  Table heads_;
  std::vector<ModelFile> model_files_; ///< By quantity.
  bool is_scratch_;

  Vector row_;
  std::optional<double> resumed_at_;
  bool has_checkpoint_ = false;
};

} // namespace weir
