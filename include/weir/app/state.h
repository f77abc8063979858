#pragma once

#include "weir/app/assembly.h"
#include "weir/reaction/mixture.h"

namespace weir {

/// The state of a run on one mesh: the flow, and the quantities that it carries.
struct State
{
  /// At the start of the run; with `beginnings`, on a later mesh. Collective.
  State(const Case& input, const Step& start, std::unique_ptr<const Mesh> own_mesh,
        const std::vector<Beginning>& beginnings = {});

  /// The fields that one step hands to the next, for a checkpoint or another mesh: those of the
  /// local bounds, those of the flow, and then the contents.
  Fields fields() const;

  /// After those have been restored. Collective.
  void adopt_fields() const;

  std::unique_ptr<const Mesh> mesh;
  /// The first is the case's. A species has another only if it moves otherwise.
  std::vector<std::unique_ptr<Flow>> flows;
  std::vector<std::unique_ptr<Quantity>> quantities;
  /// The case's, reading this mesh's fields.
  std::unique_ptr<std::vector<Reaction>> reactions;
  std::unique_ptr<Mixture> mixture;
  std::vector<Beginning> first; ///< By quantity.
};

} // namespace weir
