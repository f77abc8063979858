#pragma once

#include "weir/app/simulation.h"

namespace weir {

/// The columns of a table of results: their names, and how each is read.
class Columns
{
public:
  /// What a row is about.
  struct Sample
  {
    Simulation& simulation;
    const StepReport& report;
  };

  static Columns of_statistics(const Case& input);

  const std::vector<std::string>& names() const { return names_; }
  void read(const Sample& sample, Vector& row) const;

private:
  using Reader = std::function<double(const Sample&)>;
  void add(std::string name, Reader reader);
  void add_budget(const Problem& problem, Index quantity, bool has_changing_flow);

  std::vector<std::string> names_;
  std::vector<Reader> readers_;
};

/// "time", and then the names once for each species that is listed, which ends them.
std::vector<std::string> point_columns(const Case& input, const std::vector<std::string>& names,
                                       bool only_mobile);

} // namespace weir
