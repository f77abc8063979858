#pragma once

#include "weir/mesh/files/modflow_grid.h"

#include <functional>
#include <istream>

namespace weir {

/// The records of a budget file of MODFLOW 6, without their data. It reads those on demand, so that
/// the file may be far larger than the memory.
class BudgetIndex
{
public:
  /// Checks every record against the grid and the file's length.
  BudgetIndex(std::istream& stream, const ModflowGrid& grid, Origin file);

  struct Record
  {
    enum class Kind { faces, storage, package, saturation };
    Kind kind;
    Index offset; ///< Of its data.
    Index count;
    // Of a list.
    Index package = -1;
    std::vector<std::string> auxiliaries{};
  };

  /// One of the flow model's saved steps.
  struct Step
  {
    double time; ///< At its end.
    double period_start;
    int period;
    std::vector<Record> records{};
  };

  struct Package
  {
    std::string name; ///< In lower case, as are the next two.
    std::string type;
    std::vector<std::string> auxiliaries{};
  };

  const std::vector<Step>& steps() const { return steps_; }
  const std::vector<Package>& packages() const { return packages_; }

  Vector read_array(std::istream& stream, const Record& record) const;

  /// Calls `visit` with each row's cell, and with its flow and then its auxiliary values.
  void read_list(std::istream& stream, const Record& record,
                 const std::function<void(Index cell, const double* values)>& visit) const;

private:
  void add_array(const std::string& text, Record record, const ModflowGrid& grid);
  void add_list(const std::string& text, const std::string& name, Record record);

  Origin file_;
  Index cell_count_;
  std::vector<Step> steps_;
  std::vector<Package> packages_;
};

/// The same for a head file.
class HeadIndex
{
public:
  HeadIndex(std::istream& stream, const ModflowGrid& grid, Origin file);

  /// By cell, at the first time that is not before `time`, or else the last.
  Vector read(std::istream& stream, double time) const;

private:
  Origin file_;
  Index layer_size_;
  std::vector<std::pair<double, std::vector<Index>>> times_; ///< With the offset of each layer.
};

} // namespace weir
