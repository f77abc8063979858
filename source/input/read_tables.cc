#include "weir/input/read_tables.h"

#include "weir/base/delivery.h"
#include "weir/base/encoding.h"
#include "weir/base/limits.h"
#include "weir/base/text.h"
#include "weir/mesh/files/mesh_file.h"
#include "weir/tables/dates.h"
#include "weir/tables/mesh_fields.h"
#include "weir/tables/scattered_table.h"

#include <fmt/ranges.h>
#include <zlib.h>

namespace weir {
namespace {

/// Of the numbers in a table, whatever their spelling and the order of the rows.
std::uint64_t fingerprint(const CsvTable& table)
{
  std::uint64_t sum = 0;
  // Checkpoints of format 1 count a blank for each word of the header beyond the columns.
  Vector row(std::max(size_of(table.columns), table.header_words), not_a_number);
  for (Index r = 0; r < size_of(table.lines); ++r) {
    for (Index c = 0; c < size_of(table.columns); ++c)
      row[c] = table.columns[c].values[r];
    sum += crc32_z(0, reinterpret_cast<const Bytef*>(row.data()), row.size() * sizeof(double));
  }
  return sum;
}

NoData read_no_data(const Values& values)
{
  const std::string path = "Equation/No data";
  if (values.is(path, "auto") || values.is(path, ""))
    return {};
  // NaN is missing in any case.
  if (values.is(path, "none") || values.is(path, "nan"))
    return {false, std::nullopt};
  return {false, values.number(path)};
}

std::uint64_t fingerprint(const CellList& list)
{
  std::uint64_t sum = 0;
  for (const CellList::Array& array : list.arrays)
    sum += crc32_z(0, reinterpret_cast<const Bytef*>(array.values.data()),
                   array.values.size() * sizeof(double));
  return sum;
}

void check_all_applied(const std::vector<Renaming>& renamings,
                       const std::vector<ColumnName>& columns, const Origin& origin)
{
  std::vector<std::string> headings;
  std::vector<bool> has_applied(renamings.size());
  for (const ColumnName& column : columns) {
    headings.push_back(column.heading);
    if (column.renaming >= 0)
      has_applied[column.renaming] = true;
  }
  for (Index number = 0; number < size_of(renamings); ++number)
    if (!has_applied[number])
      throw input_error(origin,
                        fmt::format("no table has a column '{}'. {}", renamings[number].from,
                                    columns.empty() ? "Equation/Field files names none."
                                                    : fmt::format("The columns are '{}'.",
                                                                  fmt::join(headings, "', '"))));
}

/// What turns dates into times.
struct Calendar
{
  std::optional<double> origin;
  std::optional<double> unit; ///< In seconds.
};

Calendar read_calendar(const Values& values)
{
  Calendar calendar;
  if (const std::string text = unquoted(values.text("Time/Origin")); !text.empty()) {
    calendar.origin = seconds_of_date(text);
    values.require(calendar.origin.has_value(), "Time/Origin",
                   "expected a date such as 2024-03-31 or 2024-03-31 14:30.");
  }
  const double day = 86400;
  if (!values.text("Time/Unit").empty())
    calendar.unit = std::array<double, 6>{1, 60, 3600, day, 7 * day, 365.25 * day}[find_name(
        values.text("Time/Unit"), {"seconds", "minutes", "hours", "days", "weeks", "years"}, "unit",
        values.origin("Time/Unit"))];
  return calendar;
}

void turn_dates_into_times(const Calendar& calendar, const std::string& file, CsvTable& table)
{
  for (CsvTable::Column& column : table.columns) {
    if (!column.holds_dates)
      continue;
    if (!calendar.origin || !calendar.unit)
      throw input_error({file, 0, {}},
                        fmt::format("column '{}' holds dates. Set Time/Origin to the date at which "
                                    "t is 0, and Time/Unit to what t counts, such as days.",
                                    column.heading));
    for (double& value : column.values)
      value = (value - *calendar.origin) / *calendar.unit;
  }
}

/// The files as they were read.
struct Files
{
  std::vector<std::pair<std::string, CsvTable>> tables;
  std::vector<std::pair<std::string, MeshFields>> meshes;
  std::uint64_t checksum = 0;
};

Files read_files(const Values& values, const std::vector<Renaming>& renamings,
                 const MeshInput& mesh, Problem& problem)
{
  const Origin& origin = values.origin("Equation/Field files");
  Files files;
  if (mesh.is_file) {
    files.meshes.emplace_back(values.file().mesh_file(),
                              MeshFields(mesh.cells, MeshFields::Role::same, problem));
    files.checksum = fingerprint(*mesh.cells);
  }
  for (const std::filesystem::path& path : values.file().field_files()) {
    if (std::error_code error;
        mesh.is_file && std::filesystem::equivalent(path, values.file().mesh_file(), error))
      continue;
    if (has_cells(path)) {
      const auto list = std::make_shared<CellList>();
      parallel::on_root([&] { *list = read_cell_file(path, origin, true); });
      list->share_names();
      files.checksum += fingerprint(*list);
      files.meshes.emplace_back(path, MeshFields(list, MeshFields::Role::other, problem));
    } else {
      CsvTable& table = files.tables.emplace_back(path, CsvTable()).second;
      parallel::on_root([&] {
        table =
            parse_csv(decode_text(read_file(path, limits::field_file_bytes, origin), {path, 0, {}}),
                      path, renamings);
        files.checksum += fingerprint(table);
      });
      parallel::share(table.columns, table.lines);
    }
  }
  parallel::share(files.checksum);

  std::vector<ColumnName> columns;
  for (const auto& [path, table] : files.tables)
    columns.insert(columns.end(), table.columns.begin(), table.columns.end());
  for (const auto& [path, fields] : files.meshes)
    for (const ColumnName& column : fields.names(renamings))
      columns.push_back(column);
  check_all_applied(renamings, columns, values.origin("Equation/Field columns"));
  return files;
}

} // namespace

std::vector<FieldFile> read_tables(Values& values, const MeshInput& mesh, Problem& problem,
                                   Archive::Entries& identity, InputReport& report)
{
  const std::vector<Renaming> renamings = parse_renamings(values.text("Equation/Field columns"),
                                                          values.origin("Equation/Field columns"));
  const TableReading reading{values.choice<Interpolation>("Equation/Field interpolation"),
                             values.choice<bool>("Equation/Time interpolation"),
                             read_no_data(values)};
  const Calendar calendar = read_calendar(values);
  Files files = read_files(values, renamings, mesh, problem);
  identity["Equation/Field files"] = fmt::format("tables with checksum {:x}", files.checksum);
  if (mesh.is_file)
    files.meshes[0].second.define_groups(values.scope());

  // Only a box has cells that a table can hold the averages of: its finest.
  Grid covered = problem.grid.refined(problem.refinement.levels);
  if (mesh.is_file || !values.text("Mesh/Mapping").empty())
    covered.cells = {1, 1, 1};
  std::vector<FieldFile> grids;
  const auto note = [&](const FileReport& made) {
    report.tables.push_back(made.lines);
    report.warnings.insert(report.warnings.end(), made.warnings.begin(), made.warnings.end());
  };
  for (auto& [path, stored] : files.tables) {
    CsvTable table = std::move(stored);
    turn_dates_into_times(calendar, path, table);
    const auto [x, y, z, t] = table.coordinates(path);
    if (x == nullptr && y == nullptr && z == nullptr)
      note(define_series(table, path, reading, values.scope()));
    else if (is_scattered(table, path, covered, !values.text("Mesh/Obstacle").empty()))
      note(define_scattered(table, path, reading, problem, values.scope()));
    else
      grids.emplace_back(table, path, covered, reading).define_fields(values.scope());
  }
  for (const auto& [path, fields] : files.meshes)
    if (std::vector<std::string> lines =
            fields.define_arrays(values.scope(), renamings, reading.interpolation);
        !lines.empty()) {
      lines.insert(lines.begin(), path);
      note({lines});
    }
  return grids;
}

} // namespace weir
