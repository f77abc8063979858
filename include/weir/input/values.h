#pragma once

#include "weir/formula/parser.h"
#include "weir/input/case_file.h"
#include "weir/problem/tensor.h"

namespace weir {

/// Reads a case file's entries as numbers, lists and formulas.
class Values
{
public:
  /// Evaluates the constants, and those definitions that are constant too.
  explicit Values(const CaseFile& file);

  /// For the view of one species, whose name stands for u there.
  Values(const Values& common, const CaseFile& view, Index species);

  /// Reads the other definitions, once the scope has its dimension and its fields.
  void define_formulas();

  const CaseFile& file() const { return *file_; }
  Scope& scope() { return scope_; }
  const Scope& scope() const { return scope_; }
  const Origin& origin(const std::string& path) const { return (*file_)[path].origin; }
  const std::string& text(const std::string& path) const { return (*file_)[path].text; }

  /// Whether the entry is this word, in any letter case.
  bool is(const std::string& path, const std::string& word) const;

  /// Throws an error that names the entry, unless `condition` holds.
  void require(bool condition, const std::string& path, const std::string& cause) const;

  double number(const std::string& path) const;
  double positive(const std::string& path) const;
  double not_negative(const std::string& path) const;
  Vector numbers(const std::string& path) const;
  /// The numbers in `list`, which is a part of the entry.
  Vector numbers_in(const std::string& list, const std::string& path) const;
  std::vector<Vector> rows(const std::string& path) const;
  Formula formula(const std::string& path, Dependence allowed) const;

  /// Those between the semicolons.
  std::vector<Formula> formulas(const std::string& path, Dependence allowed) const;
  /// One formula per direction, or a single 0.
  std::array<Formula, 3> components(const std::string& path, Dependence allowed) const;
  /// See `make_tensor`. A table of cell averages in it is constant within each cell.
  Tensor tensor(const std::string& path, Dependence allowed,
                std::vector<Requirement>& requirements) const;

  template <typename Enumeration>
  Enumeration choice(const std::string& path) const
  {
    return static_cast<Enumeration>(file_->choice(path));
  }

private:
  const std::string& required_text(const std::string& path) const;
  Origin origin_of_definition(const std::string& name) const;

  const CaseFile* file_;
  Scope scope_;
  std::vector<std::pair<std::string, std::string>> waiting_definitions_;
};

} // namespace weir
