// libFuzzer's entry to Weir's readers. WEIR_READER names the one to feed, or the ending of a mesh
// file. Any way out but a result or an input error is a finding.

#include "weir/base/encoding.h"
#include "weir/base/text.h"
#include "weir/flow/modflow/result_files.h"
#include "weir/formula/calculus.h"
#include "weir/formula/enclosure.h"
#include "weir/formula/program.h"
#include "weir/input/case_file.h"
#include "weir/mesh/cells/links.h"
#include "weir/mesh/cells/splitting.h"
#include "weir/mesh/files/mesh_file.h"
#include "weir/output/checkpoint_format.h"
#include "weir/problem/boundary.h"
#include "weir/tables/csv.h"
#include "weir/tables/field_file.h"
#include "weir/tables/series.h"

#include <fstream>
#include <sstream>

namespace weir {
namespace {

void use(const Expression& expression)
{
  const Arguments at{0.3, {0.2, 0.6, 0.9}, 1};
  evaluate(expression, at);
  evaluate(state_derivative(expression), at);
  separated(expression, on::position);
  const Encloser encloser(expression);
  encloser(cuboid_around(at.x, {1, 1, 1}, at.u, at.t));
}

void read_formula(const std::string& bytes)
{
  use(parse_formula(decode_text(bytes, {}), {}, on::state | on::position | on::time, {})
          .expression);
}

void read_boundary(const std::string& bytes)
{
  for (const BoundaryClause& clause : parse_boundary_condition(decode_text(bytes, {}), {}, {})) {
    use(clause.data.expression);
    use(clause.where);
  }
}

void read_table(const std::string& bytes)
{
  const CsvTable table = parse_csv(decode_text(bytes, {}), "table", {{"east", "x"}});
  Scope of_series;
  if (table.coordinates("table")[3] != nullptr)
    define_series(table, "table", {}, of_series);
  for (const Interpolation interpolation : {Interpolation::linear, Interpolation::nearest}) {
    FieldFile file(table, "table", {2, {}, {1, 1, 0}, {2, 2, 1}, {}}, {interpolation});
    Scope scope;
    file.define_fields(scope);
    file.settle_markers({});
    file.description();
    for (const auto& [name, field] : scope.names) {
      file.check_complete(0, {field});
      use(field);
    }
  }
}

void read_cells(const std::string& bytes, const std::string& ending)
{
  if (ending == "vtu")
    parse_cell_file(bytes, "mesh.vtu", true);
  CellList list = parse_cell_file(bytes, "mesh." + ending);
  check_cells(list, {}, "");
  split_cells(list, {});
  link_cells(list, first_group_side, std::vector<bool>(list.face_groups.size(), true));
  check_cells(list, {}, "");
}

void read_checkpoint(std::string bytes)
{
  // With the right checksum, or nothing would get past it.
  Checksum checksum;
  checksum.add(bytes);
  std::istringstream stream(bytes += checksum.encoded());
  const CheckpointHeader header = read_checkpoint_header(stream, "checkpoint");
  Archive archive(header.state);
  Vector numbers;
  for (const auto& entry : header.state)
    archive(entry.first, numbers);
}

/// Against the grid in the file that WEIR_GRID names.
void read_modflow_results(const std::string& bytes)
{
  static const ModflowGrid grid = [] {
    std::ifstream file(std::getenv("WEIR_GRID"), std::ios::binary);
    return parse_modflow_grid(std::string(std::istreambuf_iterator<char>(file), {}), {});
  }();
  std::istringstream stream(bytes);
  if (bytes.find("HEAD") < 40) {
    HeadIndex(stream, grid, {}).read(stream, 1);
    return;
  }
  const BudgetIndex index(stream, grid, {});
  for (const BudgetIndex::Step& step : index.steps())
    for (const BudgetIndex::Record& record : step.records)
      if (record.kind == BudgetIndex::Record::Kind::package)
        index.read_list(stream, record, [](Index, const double*) {});
      else if (record.kind != BudgetIndex::Record::Kind::saturation)
        index.read_array(stream, record);
}

void read_case(const std::string& bytes)
{
  // The fuzzer has no business opening files.
  std::string text = lower_case(decode_text(bytes, {}));
  if (text.find("incl") != std::string::npos || text.find('\\') < text.rfind("ude"))
    return;
  CaseFile file;
  file.parse(bytes, "case");
  file.constants();
  file.definitions();
  file.field_files();
  parse_renamings(file["Equation/Field columns"].text, {});
}

} // namespace
} // namespace weir

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const char* data, const std::size_t size)
{
  using namespace weir;
  static const std::map<std::string, std::function<void(const std::string&)>> readers{
      {"formula", read_formula},       {"boundary", read_boundary},       {"table", read_table},
      {"checkpoint", read_checkpoint}, {"modflow", read_modflow_results}, {"case", read_case}};
  static const char* const chosen = std::getenv("WEIR_READER");
  const std::string name = chosen != nullptr ? chosen : "formula";
  try {
    if (readers.count(name) != 0)
      readers.at(name)({data, size});
    else
      read_cells({data, size}, name);
  } catch (const Failure& failure) {
    if (failure.status() != ExitStatus::bad_input)
      throw;
  } catch (const DamagedCheckpoint&) {
    // As it should be.
  }
  return 0;
}
