#include "weir/app/read_tables.h"

#include "weir/base/limits.h"
#include "weir/base/text.h"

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

void check_all_applied(const std::vector<Renaming>& renamings, const std::vector<CsvTable>& tables,
                       const Origin& origin)
{
  std::vector<std::string> headings;
  std::vector<bool> has_applied(renamings.size());
  for (const CsvTable& table : tables)
    for (const CsvTable::Column& column : table.columns) {
      headings.push_back(column.heading);
      if (column.renaming >= 0)
        has_applied[column.renaming] = true;
    }
  for (Index number = 0; number < size_of(renamings); ++number)
    if (!has_applied[number])
      throw input_error(origin,
                        fmt::format("no table has a column '{}'. {}", renamings[number].from,
                                    tables.empty() ? "Equation/Field files names none."
                                                   : fmt::format("The columns are '{}'.",
                                                                 fmt::join(headings, "', '"))));
}

} // namespace

std::vector<FieldFile> read_tables(Values& values, const Grid& grid, Archive::Entries& identity)
{
  const Origin& origin = values.origin("Equation/Field files");
  const Origin& columns = values.origin("Equation/Field columns");
  const std::vector<Renaming> renamings = parse_renamings(values.text(columns.entry), columns);
  const auto interpolation = values.choice<Interpolation>("Equation/Field interpolation");
  const NoData no_data = read_no_data(values);

  const std::vector<std::filesystem::path> paths = values.file().field_files();
  std::vector<CsvTable> tables;
  for (const std::filesystem::path& path : paths)
    tables.push_back(
        parse_csv(decode_text(read_file(path, limits::field_file_bytes, origin), {path, 0, {}}),
                  path, renamings));
  check_all_applied(renamings, tables, columns);

  std::vector<FieldFile> files;
  std::uint64_t sum = 0;
  for (Index k = 0; k < size_of(paths); ++k) {
    const CsvTable table = std::move(tables[k]);
    sum += fingerprint(table);
    files.emplace_back(table, paths[k], grid, interpolation, no_data).define_fields(values.scope());
  }
  identity[origin.entry] = fmt::format("tables with checksum {:x}", sum);
  return files;
}

} // namespace weir
