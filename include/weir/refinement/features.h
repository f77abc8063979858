#pragma once

#include "weir/formula/program.h"
#include "weir/mesh/box/box_mesh.h"
#include "weir/problem/problem.h"

namespace weir {

/// Finds from the formulas where cells must be fine, whatever the solution shows: at obstacles and
/// wells, where the user asks for it, and where the data jump or change within a cell by more than
/// its average tells. Each rank adds its share of the splits to a tree.
class Features
{
public:
  Features(const Problem& problem, const Range& times);

  /// Those that stay where they are.
  void add_lasting(Tree& tree) const;

  /// Those that move.
  void add_at(double t, Tree& tree) const;

  void add_initial(double t, Tree& tree) const;

  /// Whether moving data, or else the least level, ask for finer cells than some of this rank's.
  bool outrun(const BoxMesh& mesh, double t, bool by_data) const;

private:
  enum class Kind { data, variation, obstacle, least_level };

  struct Feature
  {
    Kind kind;
    int side; ///< Of the box, for boundary data; else -1.
    Encloser encloser;
    Program program;
    double range;
  };

  void add_data(const Expression& formula, int side, const Range& times);
  void add_layered_flux(const Expression& flux, int direction, const Range& times);
  Feature feature_of(Kind kind, const Expression& expression, int side, const Range& times) const;
  bool asks_for_more(const Feature& feature, const Tree& tree, int level, const Box& cells,
                     double t) const;
  bool hides_detail(const Feature& feature, const Grid& grid, Box cells, double t) const;
  void add(const Feature& feature, double t, Tree& tree) const;

  const Problem* problem_;
  Range times_;
  std::vector<Expression> known_;
  std::vector<Feature> lasting_;
  std::vector<Feature> moving_;
};

} // namespace weir
