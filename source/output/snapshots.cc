#include "weir/output/snapshots.h"

#include "weir/base/parallel.h"
#include "weir/mesh/stream.h"

#include <fmt/ranges.h>

namespace weir {
namespace {

const std::string prefix = "solution_";

std::string stem_of(const Index number)
{
  return fmt::format("{}{:05}", prefix, number);
}

std::string piece_name(const std::string& stem, const int rank)
{
  return parallel::ranks() == 1 ? stem + ".vtu" : fmt::format("{}.{:04}.vtu", stem, rank);
}

} // namespace

Snapshots::Snapshots(const Formats formats, const bool may_change, OutputFolder& folder)
    : formats_(formats), may_change_(may_change), folder_(&folder)
{
}

/// For a file that the root writes.
std::filesystem::path Snapshots::claim(const std::string& name)
{
  unsynced_.insert(name);
  return folder_->claim(name);
}

void Snapshots::sync()
{
  parallel::together([&] {
    for (const std::string& name : unsynced_)
      sync_path(*folder_ / name);
    unsynced_.clear();
  });
}

void Snapshots::write_vtu(const Mesh& mesh, const std::string& stem, const CellFields& fields,
                          const double time)
{
  std::vector<std::string> pieces;
  parallel::on_root([&] {
    for (int rank = 0; rank < parallel::ranks(); ++rank)
      folder_->claim(pieces.emplace_back(piece_name(stem, rank)));
  });
  parallel::together([&] {
    if (!vtu_)
      vtu_.emplace(mesh);
    write_whole_file(*folder_ / piece_name(stem, parallel::rank()), vtu_->piece(fields, time));
    if (may_change_)
      vtu_.reset();
    unsynced_.insert(piece_name(stem, parallel::rank()));
  });
  if (parallel::ranks() > 1)
    parallel::on_root(
        [&] { write_whole_file(claim(stem + ".pvtu"), VtuWriter::index(fields, pieces)); });
}

void Snapshots::write_csv(const Mesh& mesh, const std::string& stem, const CellFields& fields)
{
  const int dimension = mesh.dimension();
  std::vector<Vector> columns(dimension + 1, mesh.zeros());
  for (const Run& run : mesh.cells())
    for (Index i = run.first; i < run.end(); ++i) {
      const Point x = mesh.centre(i);
      for (int d = 0; d < dimension; ++d)
        columns[d][i] = x[d];
      columns.back()[i] = mesh.volumes(run)[i - run.first];
    }
  std::vector<const Vector*> all;
  std::vector<std::string> names;
  for (int d = 0; d < dimension; ++d) {
    all.push_back(&columns[d]);
    names.emplace_back(1, "xyz"[d]);
  }
  for (const bool are_quantities : {true, false}) {
    for (const CellField& field : fields)
      for (int d = 0; field.is_in_csv && field.is_quantity == are_quantities &&
                      d < std::min<Index>(dimension, size_of(field.components));
           ++d) {
        all.push_back(field.components[d]);
        names.push_back(field.name +
                        (field.components.size() > 1 ? std::string{'_', "xyz"[d]} : ""));
      }
    if (are_quantities && formats_.csv_has_volumes) {
      all.push_back(&columns.back());
      names.emplace_back("volume");
    }
  }
  const std::string header = fmt::format("{}", fmt::join(names, ","));
  std::optional<AtomicFile> csv;
  parallel::on_root([&] {
    csv.emplace(claim(stem + ".csv"));
    csv->file().write(header + '\n');
  });
  stream_to_root(mesh, all, [&](const Vector& slice) {
    std::string text;
    for (auto row = slice.begin(); row != slice.end(); row += size_of(all))
      if (!std::isnan(*row))
        fmt::format_to(std::back_inserter(text), "{:.17g}\n",
                       fmt::join(row, row + size_of(all), ","));
    csv->file().write(text);
  });
  parallel::on_root([&] { csv->commit(); });
}

void Snapshots::write_series()
{
  parallel::on_root([&] {
    std::vector<std::string> files;
    for (Index i = 0; i < size_of(pieces_); ++i)
      files.push_back(pieces_[i] == 0 ? "" : stem_of(i) + (pieces_[i] == 1 ? ".vtu" : ".pvtu"));
    if (formats_.vtu)
      write_whole_file(claim("solution.pvd"), VtuWriter::series(times_, files));
  });
}

void Snapshots::write(const Mesh& mesh, const CellFields& fields, const double time)
{
  if (!times_.empty() && times_.back() == time)
    return;
  const std::string stem = stem_of(size_of(times_));
  if (formats_.vtu)
    write_vtu(mesh, stem, fields, time);
  if (formats_.csv)
    write_csv(mesh, stem, fields);
  times_.push_back(time);
  pieces_.push_back(formats_.vtu ? parallel::ranks() : 0);
  write_series();
}

void Snapshots::discard_later_ones()
{
  write_series();
  parallel::on_root([&] {
    folder_->remove_if([&](const std::string& name) {
      return name.rfind(prefix, 0) == 0 &&
             std::strtol(&name[prefix.size()], nullptr, 10) >= size_of(times_);
    });
  });
}

void Snapshots::serialise(Archive& archive)
{
  archive("snapshots.times", times_);
  archive("snapshots.pieces", pieces_);
  pieces_.resize(times_.size());
}

} // namespace weir
