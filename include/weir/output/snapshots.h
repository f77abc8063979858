#pragma once

#include "weir/base/archive.h"
#include "weir/output/folder.h"
#include "weir/output/vtu.h"

namespace weir {

struct Formats
{
  bool vtu = false;
  bool csv = false;
  bool ucn = false;
  bool csv_has_volumes = false;
};

/// The numbered files that hold the field, and the index over them. All is collective.
class Snapshots
{
public:
  /// Unless the mesh `may_change`, its geometry is encoded once.
  Snapshots(Formats formats, bool may_change, OutputFolder& folder);

  void write(const Mesh& mesh, const CellFields& fields, double time);

  /// Waits until the snapshots so far are on the disk.
  void sync();

  /// After a resume: deletes the snapshots that came after the checkpoint.
  void discard_later_ones();

  void serialise(Archive& archive);

private:
  void write_vtu(const Mesh& mesh, const std::string& stem, const CellFields& fields, double time);
  void write_csv(const Mesh& mesh, const std::string& stem, const CellFields& fields);
  void write_series();
  std::filesystem::path claim(const std::string& name);

  Formats formats_;
  bool may_change_;
  OutputFolder* folder_;
  std::optional<VtuWriter> vtu_;
  std::set<std::string> unsynced_; ///< The files that this rank has written since `sync`.
  Vector times_;
  Vector pieces_; ///< How many VTU pieces each snapshot has.
};

} // namespace weir
