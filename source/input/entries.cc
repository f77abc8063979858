#include "weir/input/entries.h"

#include "weir/base/text.h"
#include "weir/time/tableau.h"

#include <deal.II/base/parameter_handler.h>
#include <fmt/ranges.h>

#include <sstream>

namespace weir {
namespace {

std::vector<std::string> method_choices()
{
  std::vector<std::string> names{"auto"};
  names.insert(names.end(), method_names().begin(), method_names().end());
  names.emplace_back("custom");
  return names;
}

} // namespace

// NOLINTNEXTLINE(readability-function-size): one table
const std::vector<Entry>& entries()
{
  const char* const side = "The condition on this side; empty for the default.";
  static const std::vector<Entry> all{
      {"Constants", "", "name = value, ... for use in formulas. Later ones may use earlier ones."},
      {"Definitions", "",
       "name = formula; ... for use in other formulas. They may use u, x, y, z, t, the constants, "
       "the fields and earlier definitions."},

      {"Mesh/Lower corner", "",
       "Required without a file. One, two or three coordinates, which set the dimension."},
      {"Mesh/Upper corner", "", "Likewise. The opposite corner."},
      {"Mesh/Cells", "", "Likewise. The number of cells along each direction."},
      {"Mesh/File", "",
       "A mesh, instead of the corners and cells: .msh, .vtu, MODFLOW 6's .grb, or another that "
       "the manual lists. "
       "Its "
       "groups of faces are entries of Boundary, and its groups of cells and its data are names in "
       "formulas."},
      {"Mesh/Refinements", "0", "How often each cell is split before the run."},
      {"Mesh/Levels", "0",
       "On a box: how often a cell may be halved where the solution needs it. Cells is the "
       "coarsest mesh."},
      {"Mesh/Refinement tolerance", "1e-4",
       "How much detail coarser cells may lose, relative to the range of u."},
      {"Mesh/Refine where", "0", "A formula in x, y, z, t: the least level wanted there."},
      {"Mesh/Mapping", "",
       "One formula in x, y, z per direction, which moves the mesh's points. All else is in the "
       "moved coordinates."},
      {"Mesh/Coordinates",
       "cartesian",
       "In the last two, x is the radius, and masses and flows are those of the whole body.",
       {"cartesian", "cylindrical", "spherical"}},
      {"Mesh/Obstacle", "", "Cells whose centre makes this formula true are left out."},

      {"Equation/Velocity", "0", "One formula in x, y, z, t per direction, separated by ';'."},
      {"Equation/Flux", "0", "One formula in u, x, y, z, t per direction, separated by ';'."},
      {"Equation/Diffusivity", "0",
       "One formula in u, x, y, z, t, one per direction, or a symmetric tensor row by row."},
      {"Equation/Dispersivity", "",
       "'longitudinal; transverse', and in 3D optionally '; vertical'. Adds dispersion along and "
       "across the velocity to the diffusivity."},
      {"Equation/Capacity", "1",
       "A positive formula in u, x, y, z that multiplies du/dt: porosity, retardation or heat "
       "capacity."},
      {"Equation/Storage", "",
       "Instead of the capacity, the amount per volume: a formula in u, x, y, z that rises with u. "
       "It may jump."},
      {"Equation/Fluid capacity", "1",
       "What a volume of fluid carries per unit of u, such as 4.18e6 for heat in water. It "
       "multiplies convection, dispersion, wells and recharge."},
      {"Equation/Source", "0", "A formula in u, x, y, z, t."},
      {"Equation/Initial value", "", "Required. A formula in x, y, z, t, evaluated at the start."},
      {"Equation/Exact solution", "", "A formula in x, y, z, t. Turns on the error norms."},
      {"Equation/Lower bound", "auto",
       "auto, none or a number. auto takes the range of the initial and boundary values, as far as "
       "the equation keeps it. A number that the equation does not keep is an error."},
      {"Equation/Upper bound", "auto", "As for the lower bound."},
      {"Equation/Wave speed", "auto",
       "auto, or a formula in u, x, y, z, t that bounds the speed of velocity and flux together. "
       "It is maximised over a face's states."},
      {"Equation/Field files", "",
       "CSV tables and .vtu files, separated by commas. A table's columns x, y, z, t give its "
       "points and times. The names of the other columns and of the arrays become usable in "
       "formulas; u becomes u_file."},
      {"Equation/Field columns", "",
       "New names for columns of the tables, as in 'Easting as x, Northing as y'."},
      {"Equation/No data", "auto",
       "The number that marks a missing value in the tables, or none. auto recognises the usual "
       "ones, such as -9999 and 1e30, where they lie far from the other values of a column."},
      {"Equation/Field interpolation",
       "linear",
       "How tables are read between their points.",
       {"linear", "nearest"}},
      {"Equation/Time interpolation",
       "linear",
       "How tables are read between their times. previous holds each reading until the next.",
       {"linear", "previous"}},
      {"Equation/Project velocity",
       "false",
       "Remove the divergence of the face velocities, even where it is large, but for that of the "
       "wells.",
       {"false", "true"}},

      {"Boundary/Default", "periodic",
       "For each side not set: periodic, 'value: g', wall, outflow, 'open: g' or 'flux: q'. Give "
       "parts of a side as in 'value: 1 where x < 0; outflow'."},
      {"Boundary/X lower", "", side},
      {"Boundary/X upper", "", side},
      {"Boundary/Y lower", "", side},
      {"Boundary/Y upper", "", side},
      {"Boundary/Z lower", "", side},
      {"Boundary/Z upper", "", side},
      {"Boundary/Obstacle", "wall", "The condition on the obstacle's surface."},

      {"Flow/Conductivity", "",
       "Turns on Darcy flow, instead of Equation/Velocity. One formula in x, y, z, t, head and u "
       "or the species, one per direction, or a symmetric tensor row by row."},
      {"Flow/Storage", "",
       "The fluid per volume: a formula in head, x, y, z that rises with the head. Other formulas "
       "may call it water."},
      {"Flow/Initial head", "steady",
       "steady, or a formula in x, y, z. Without a storage, it is only a first guess."},
      {"Flow/Buoyancy", "0",
       "One formula in x, y, z, t and u or the species per direction. The velocity is -K (grad "
       "head + buoyancy)."},
      {"Flow/Recharge", "0",
       "The fluid added per volume and time: a formula in x, y, z, t, head and u or the species."},
      {"Flow/Recharge value", "0", "The u that it brings. Negative recharge takes the local one."},
      {"Flow/Budget file", "",
       "MODFLOW 6's budget file, instead of a conductivity, with its grid file as Mesh/File. "
       "Formulas may then use saturation. Flow/Packages/NAME gives the u that a package's inflow "
       "brings."},
      {"Flow/Head file", "", "Its head file. Formulas may then use head."},
      {"Flow/Boundary/Default", "wall",
       "'head: g', 'flux: q' (inward) or wall, for each side or group that has no entry here. "
       "Their names and 'where' are as in Boundary."},
      {"Scheme/Reconstruction",
       "auto",
       "auto is cweno4 on any mesh but a box without a mapping. There it is mp9 for linear "
       "transport, or mp5 "
       "if nothing flows and there are boundaries. It is "
       "weno5 otherwise, for a flow with wells or that must become steady, for fixed steps above "
       "Courant 1.8, or "
       "if weights are chosen.",
       {"auto", "constant", "weno3", "weno5", "weno7", "weno9", "mp5", "mp7", "mp9", "cweno2",
        "cweno3", "cweno4"}},
      {"Scheme/Weights",
       "auto",
       "WENO's weights. js is the paper's, with its Lax-Friedrichs flux, and depends on the units "
       "of u. auto is js-scaled for "
       "nonlinear transport, and otherwise z. With local bounds it is linear for cweno, and for a "
       "solved flow or one round an obstacle that must become steady.",
       {"auto", "js", "js-scaled", "z", "linear"}},
      {"Scheme/Diffusive flux",
       "central",
       "central keeps the reconstruction's order; weno is the paper's, of second order.",
       {"central", "weno"}},
      {"Scheme/Face quadrature",
       "auto",
       "midpoint is the paper's, of second order in general. auto is high-order where that gains "
       "accuracy.",
       {"auto", "high-order", "midpoint"}},
      {"Scheme/Limiter",
       "minimal",
       "What keeps a step within the bounds.",
       {"minimal", "fct", "gmc", "none"}},
      {"Scheme/Bounds",
       "auto",
       "local also keeps each cell within what its surroundings held, so that no front rings. "
       "global is the paper's. auto is local with minimal, and global with fct, gmc and a constant "
       "reconstruction.",
       {"auto", "local", "global"}},
      {"Scheme/FCT passes", "1", "How often fct offers the rejected part of the flux."},
      {"Scheme/GMC gamma", "0", "Not negative. Larger values let gmc limit less."},
      {"Scheme/Stage bounds",
       "none",
       "each-stage applies the limiter to every stage; spatial limits the semi-discrete flux by "
       "GMC.",
       {"none", "each-stage", "spatial"}},

      {"Time/Start", "0", "The time of the initial value."},
      {"Time/End", "",
       "Required. The time to run to, or steady for the state that a long run would reach."},
      {"Time/Origin", "",
       "The date and time at which t is 0, as in '2024-03-01 12:00'. Needed for a column of "
       "dates."},
      {"Time/Unit", "",
       "Likewise: what t counts. One of: seconds, minutes, hours, days, weeks, years."},
      {"Time/Step", "auto", "auto, or a formula in h, the smallest cell width."},
      {"Time/Tolerance", "5e-6",
       "The time error that automatic steps aim for, relative to the range of u."},
      {"Time/Method", "auto",
       "auto takes an explicit, a stabilised or an implicit method, whichever is cheapest at the "
       "time.",
       method_choices()},
      {"Time/Tableau A", "",
       "For custom: the rows of a lower triangular matrix, separated by ';'."},
      {"Time/Tableau b", "", "For custom: the weights."},
      {"Time/Breakpoints", "", "Times that steps land on, and that data are never sampled across."},
      {"Time/Steady tolerance", "0",
       "Stop when the estimated distance to the steady state, relative to the range of u, is below "
       "this. With End = steady, 0 stands for 1e-8."},
      {"Solver/Jacobian",
       "auto",
       "low-order follows the solution, and is what auto takes. linearized is taken at the middle "
       "of the range of u, for as long as that converges.",
       {"auto", "low-order", "linearized"}},
      {"Solver/Linear solver",
       "auto",
       "auto is direct in 1D and on slender meshes, amg where ilu would not carry a change far "
       "enough, and ilu otherwise.",
       {"auto", "direct", "ilu", "amg"}},
      {"Solver/Tolerance", "auto",
       "auto, or the largest residual of a stage relative to the range of u."},

      {"Output/Interval", "", "The time between snapshots, besides the first and the last state."},
      {"Output/Times", "", "Further times for snapshots."},
      {"Output/Formats", "auto",
       "Any of vtu, csv and, on MODFLOW's grid, ucn; or none. auto is vtu, and in 1D also csv."},
      {"Output/Probes", "",
       "Points whose values go to probes.csv, separated by ';'. A name heads its column, "
       "as in 'outlet: 1, 0.5; 2, 0'."},
      {"Output/Probe interval", "",
       "The time between the rows of probes.csv and wells.csv. Fixed steps land on them. Empty for "
       "a row after each step."},
      {"Output/Probe times", "",
       "Further times for the rows of probes.csv, wells.csv and heads.csv."},
      {"Output/Checkpoint interval", "600",
       "Wall-clock seconds between checkpoints. One is also written at the end."},
  };
  return all;
}

const std::vector<Entry>& well_entries()
{
  static const std::vector<Entry> all{
      {"Position", "", "Required. A point, or the two ends of a screen separated by ';'."},
      {"Rate", "0", "The fluid injected per time, a formula in t. A negative one pumps."},
      {"Value", "0", "The u that injected fluid brings, a formula in t."},
      {"Load", "0", "An amount added per time without fluid, a formula in t."}};
  return all;
}

const std::vector<Entry>& species_entries()
{
  static const std::vector<Entry> all{
      {"Mobile", "true",
       "true, or false for a species that only reacts. A species may also replace the entries of "
       "Equation from Velocity to Wave speed, those of Boundary, a well's Value and Load, and "
       "Flow/Recharge value."}};
  return all;
}

const std::vector<Entry>& reaction_entries()
{
  static const std::vector<Entry> all{
      {"Equation", "", "Required. As in '2 A + B -> 0.5 C'. Either side may be empty."},
      {"Rate", "",
       "Required. The extent per volume and time: a formula in the species, x, y, z, t. A negative "
       "one runs backwards."}};
  return all;
}

const std::vector<std::string>& inherited_entries()
{
  static const std::vector<std::string> all{
      "Velocity",       "Flux",        "Diffusivity",    "Dispersivity", "Wave speed",
      "Capacity",       "Storage",     "Fluid capacity", "Source",       "Initial value",
      "Exact solution", "Lower bound", "Upper bound"};
  return all;
}

std::string parameter_file(const std::vector<std::string>& values, const bool with_comments)
{
  using Handler = dealii::ParameterHandler;
  Handler handler;
  for (Index i = 0; i < size_of(entries()); ++i) {
    const Entry& entry = entries()[i];
    const std::vector<std::string> parts = split_list(entry.path, '/');
    for (Index k = 0; k + 1 < size_of(parts); ++k)
      handler.enter_subsection(parts[k]);
    handler.declare_entry(parts.back(), values[i], dealii::Patterns::Anything(),
                          entry.choices.empty() ? entry.meaning
                                                : fmt::format("{} One of: {}.", entry.meaning,
                                                              fmt::join(entry.choices, ", ")));
    for (Index k = 0; k + 1 < size_of(parts); ++k)
      handler.leave_subsection();
  }
  std::ostringstream text;
  handler.print_parameters(text, (with_comments ? Handler::PRM : Handler::ShortPRM) |
                                     Handler::KeepDeclarationOrder);
  if (!with_comments)
    return text.str();
  for (const auto& [section, own] : {std::pair("Wells", &well_entries()),
                                     {"Species", &species_entries()},
                                     {"Reactions", &reaction_entries()}}) {
    text << fmt::format("# subsection {}\n#   subsection NAME\n", section);
    for (const Entry& entry : *own)
      text << fmt::format("#     # {}\n#     set {} = {}\n", entry.meaning, entry.path,
                          entry.default_value);
    text << "#   end\n# end\n";
  }
  return text.str();
}

const Entry& entry_at(const std::string& path)
{
  return *std::find_if(entries().begin(), entries().end(),
                       [&](const Entry& known) { return known.path == path; });
}

} // namespace weir
