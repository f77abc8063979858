#pragma once

#include "weir/mesh/mesh.h"
#include "weir/output/checkpoint_format.h"
#include "weir/output/folder.h"

namespace weir {

/// The two newest checkpoints in a folder. They do not depend on the number of ranks. All is
/// collective.
class Checkpoints
{
public:
  explicit Checkpoints(OutputFolder& folder) : folder_(&folder) {}

  /// These two do not communicate.
  static bool any_in(const std::filesystem::path& folder);
  static void adopt_any(OutputFolder& folder);

  /// Replaces nothing until the new file is whole and on the disk.
  void write(const CheckpointHeader& header, const Mesh& mesh, const std::vector<Vector*>& fields);

  struct Search
  {
    std::optional<CheckpointHeader> header; ///< Of the newest whole checkpoint.
    std::string damage;                     ///< What is wrong with any newer ones.
  };

  Search find();

  /// Reads the last fields of the checkpoint that `find` found. If it has fewer, the first stay as
  /// they are, and the result is false.
  bool read_fields(const Mesh& mesh, const std::vector<Vector*>& fields);

private:
  OutputFolder* folder_;
  std::string found_;
  bool newest_is_damaged_ = false;
};

} // namespace weir
