#pragma once

#include "weir/base/types.h"
#include <memory>

namespace weir {

/// hypre's classical algebraic multigrid. Its coarse levels follow the strong couplings of an
/// M-matrix, so it serves convection and contrasts as it does plain diffusion. All is collective.
class Multigrid
{
public:
  /// This rank's rows, in compressed form with global columns.
  struct Rows
  {
    int first;
    std::vector<int> lengths;
    std::vector<int> columns;
    const double* values;
  };

  Multigrid(Rows rows, int dimension);
  ~Multigrid();
  Multigrid(const Multigrid&) = delete;
  Multigrid& operator=(const Multigrid&) = delete;

  /// On this rank.
  bool has_failed() const { return has_failed_; }
  /// One cycle from zero. Returns whether it succeeded.
  bool cycle(const double* b, double* x) const;

private:
  struct Hypre;
  std::unique_ptr<Hypre> hypre_;
  Index count_;
  bool has_failed_;
};

} // namespace weir
