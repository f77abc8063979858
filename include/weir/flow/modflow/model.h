#pragma once

#include "weir/base/parcel.h"
#include "weir/flow/modflow/face_flows.h"
#include "weir/flow/modflow/result_files.h"
#include "weir/problem/flow_data.h"

#include <filesystem>

namespace weir {

/// The results of a flow model of MODFLOW 6, on the cells of its mesh. The root alone reads them.
class ModflowModel
{
public:
  struct File
  {
    std::filesystem::path path; ///< Empty for none.
    Origin entry;
  };

  /// `grid` and `list` are the root's. Collective.
  ModflowModel(std::shared_ptr<const ModflowGrid> grid, const CellList& list, File budget,
               File heads);

  struct Package
  {
    std::string name;
    std::string type;
    std::vector<std::string> auxiliaries;
    bool adds = false;
    bool takes = false;

    void pass(Parcel& parcel) { parcel(name, type, auxiliaries, adds, takes); }
  };

  // All ranks know these.
  const std::vector<Package>& packages() const { return packages_; }
  const std::vector<PackageTap>& taps() const { return taps_; }
  Index auxiliary_count() const; ///< The most that a package has.
  /// Up to which each saved step holds. The last holds for all later time too.
  const Vector& ends() const { return ends_; }
  bool changes() const { return changes_; }
  bool has_heads() const { return !heads_.path.empty(); }
  bool knows_saturation() const { return knows_saturation_; }
  /// Of the files' contents, for a checkpoint.
  const std::string& fingerprint() const { return fingerprint_; }

  // The rest is for the root.
  const FaceFlows& faces() const { return *faces_; }

  struct Flows
  {
    std::array<Vector, 6> outflows; ///< See `FaceFlows`.
    Vector stored;                  ///< By cell, per volume.
    Vector tapped;                  ///< By tap.
    Vector auxiliaries;             ///< Likewise, with room for `auxiliary_count` each.
  };
  Flows flows(Index step) const;

  /// By cell, at the end of a step: the saturation and the head.
  std::array<Vector, 2> water_table(Index step) const;

private:
  void survey();
  void find_taps(const std::vector<std::vector<std::uint8_t>>& signs);
  void add_package(std::istream& stream, const BudgetIndex::Record& record, Flows& flows) const;

  std::shared_ptr<const ModflowGrid> grid_;
  File budget_;
  File heads_;
  std::optional<BudgetIndex> budget_index_;
  std::optional<HeadIndex> head_index_;
  std::optional<FaceFlows> faces_;
  std::vector<std::vector<std::int32_t>> pieces_; ///< By cell of the model.
  /// By package and cell of the model: the first of the taps for its inflow, and for its outflow.
  std::vector<std::vector<std::array<std::int32_t, 2>>> first_taps_;

  std::vector<Package> packages_;
  std::vector<PackageTap> taps_;
  Vector ends_;
  bool changes_ = false;
  bool knows_saturation_ = false;
  std::string fingerprint_;
};

} // namespace weir
