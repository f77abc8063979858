#pragma once

#include "weir/formula/enclosure.h"

#include "weir/mesh/element.h"
#include "weir/mesh/grid.h"
#include "weir/problem/flow_data.h"
#include "weir/problem/reaction.h"
#include <functional>
#include <memory>

namespace weir {

struct CellList;
class Mesh;

struct BoundSetting
{
  enum class Mode { automatic, none, given };

  Mode mode = Mode::automatic;
  double value = 0;
  Origin origin;
};

/// Where the cells of a box are halved.
struct Refinement
{
  int levels = 0;
  double tolerance = 0;
  Formula least_level;
  Origin origin; ///< Of the levels.
};

/// Where an equation holds.
struct Domain
{
  /// The box and its coarsest cells; for any other mesh, the box around it.
  Grid grid;
  bool is_plain_box = true;
  Coordinates coordinates = Coordinates::cartesian;
};

/// storage(u)_t + div(velocity u + flux) = div(diffusivity grad u) + source + wells, on a mesh.
struct Problem : Domain
{
  std::string name; ///< Of the species; empty for the one quantity of a case without any.
  bool is_mobile = true;
  /// The rates of the reactions that change it, `without_species`.
  std::vector<Formula> rates;

  Refinement refinement;
  /// Any other mesh. A simulation drops it once each rank has its part.
  std::shared_ptr<const CellList> cells;
  /// What the root has read of a file of data, and the other ranks have yet to get. Collective.
  struct FileData
  {
    /// For formulas that are needed before there is a mesh, or on meshes that change.
    std::function<void()> give_all;
    /// Also checks it against the mesh. With `is_whole`, all ranks keep all of it.
    std::function<void(const Mesh&, bool is_whole)> give_parts;
  };
  std::vector<FileData> file_data;

  Formula obstacle;

  std::array<Formula, 3> velocity;
  std::array<Formula, 3> flux;
  /// The dispersion joins it once the velocity is known.
  Tensor diffusivity;
  std::optional<std::array<Formula, 3>> dispersivity;
  /// The entries of these two as given, which show where and when the materials change.
  std::vector<Formula> materials;
  std::vector<Requirement> requirements;
  /// Without a nonlinear storage, that is its slope; with one, it is 1.
  Formula capacity{1, {}};
  /// Unless it is the capacity times u.
  struct Storage
  {
    Formula formula;
    bool is_slope; ///< Whether the formula is a capacity in u.
  };
  std::optional<Storage> storage;
  bool has_nonlinear_storage = false;
  /// The part of the storage's slope that names the flow's water, with u for that. The storage may
  /// name it too; the capacity is then 1.
  std::optional<Formula> wet_capacity;
  /// What a volume of fluid carries per unit of u. The equation is held divided by it.
  double fluid_capacity = 1;
  Formula source;
  std::vector<Well> wells;
  std::optional<FlowData> flow;
  std::optional<Formula> wave_speed;
  bool project_velocity = false;

  Formula initial_value;
  std::optional<Formula> exact_solution;
  std::array<BoundSetting, 2> bounds; ///< Lower, upper.

  /// By side. Empty for periodic sides and those beyond the dimension.
  std::vector<BoundaryCondition> boundary{first_group_side};
  /// By side, as the output has them. Empty for those that the mesh lacks.
  std::vector<std::string> side_names;

  /// Moves each flux of the form a(x,t) u into the velocity, which has faster and sharper schemes.
  void fold_linear_flux();

  void divide_by_fluid_capacity();

  /// Of a cell, from a face to the far side of its centre. Collective.
  double smallest_width() const;
  std::string symbol() const { return name.empty() ? "u" : name; }
  bool is_reactive() const { return !rates.empty(); }

  /// Whether its diffusivity, its source or a boundary's flux names other species or the flow.
  bool has_partners() const;
  /// Changes each of those formulas. The side is -1 for those inside.
  void replace_partners(const std::function<Expression(const Expression&, int side)>& change);

  /// With u in their place. That still shows where and when the formulas change.
  Problem without_partners() const;

  /// Whether anything crosses a face.
  bool moves() const;
  bool has_velocity() const;
  bool has_varying_velocity() const;
  bool has_darcy_flow() const { return flow && !flow->serves_projection; }
  bool has_changing_flow() const { return flow && flow->changes; }
  /// Whether wells, recharge or storage add or take fluid.
  bool exchanges_fluid() const;
  bool has_diffusion() const;
  bool has_nonlinear_flux() const;
  /// Whether what the source and the boundaries add does not depend on u.
  bool has_fixed_supply() const;
  /// Whether nothing is added or removed: there are only walls and periodic sides, and no source.
  bool is_sealed() const;
  /// Whether a side is all of that face of the box, and has one clause.
  bool has_plain_side(int side) const;
  /// The whole box, or one of its sides, during some times.
  Cuboid cuboid(const Range& times, int side = obstacle_side) const;

  /// Whether the storage and the convective and diffusive fluxes are linear in u.
  bool has_linear_transport() const;

  /// Whether jumps move as shocks: the flux is nonlinear, and nothing diffuses.
  bool has_shocks() const;
  /// Whether the right-hand side is an affine function of u.
  bool is_linear() const;

  /// Every expression in the right-hand side, boundary data included.
  std::vector<Expression> terms() const;
  /// The formulas that these are made of.
  std::vector<Formula> data() const;
  /// Those of them that are no condition in `boundary`.
  std::vector<Formula> inner_data() const;
  /// Those that decide the velocity.
  std::vector<Formula> velocity_data() const;
  bool depends_on_time() const;

  /// Whether the right-hand side's derivative with respect to u depends on time.
  bool has_varying_coefficients() const;
};

} // namespace weir
