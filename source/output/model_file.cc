#include "weir/output/model_file.h"

#include "weir/base/parallel.h"
#include "weir/mesh/stream.h"
#include "weir/output/file.h"

namespace weir {

namespace {

template <typename Value>
void append(std::string& bytes, const Value& value)
{
  bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
}

} // namespace

ModelCells::ModelCells(const ModflowGrid* grid, const CellList& list)
{
  if (grid == nullptr)
    return;
  counts = {static_cast<std::int32_t>(grid->columns), static_cast<std::int32_t>(grid->rows),
            static_cast<std::int32_t>(grid->layers)};
  for (const CellList::Cell& cell : list.cells)
    owners.push_back(static_cast<std::int32_t>(cell.label - 1));
}

void ModelFile::add(OutputFolder& folder, const Mesh& mesh, const Vector& values,
                    const Vector& capacities, const double time)
{
  if (std::exchange(last_time_, time) == time)
    return;
  Vector weights = capacities;
  for (const NumberedCell& cell : mesh.numbered_cells())
    weights[cell.slot] *= mesh.volume(cell.slot);
  const auto [columns, rows, layers] = cells_->counts;
  const Index layer_size = Index{columns} * rows;
  const double removed = 1e30;
  Vector means(layer_size * layers, removed);
  Vector sums(means.size());
  auto owner = cells_->owners.begin();
  stream_to_root(mesh, {&weights, &values}, [&](const Vector& slice) {
    for (Index k = 0; k < size_of(slice); k += 2, ++owner)
      if (!std::isnan(slice[k])) {
        double& mean = means[*owner];
        mean = sums[*owner] == 0
                   ? slice[k + 1]
                   : mean + slice[k] / (sums[*owner] + slice[k]) * (slice[k + 1] - mean);
        sums[*owner] += slice[k];
      }
  });

  std::string bytes;
  for (std::int32_t layer = 0; layer < cells_->counts[2]; ++layer) {
    append(bytes, std::array<std::int32_t, 2>{static_cast<std::int32_t>(count_ + 1), 1});
    append(bytes, std::array{time, time});
    bytes += "CONCENTRATION   ";
    append(bytes, std::array{columns, rows, layer + 1});
    bytes.append(reinterpret_cast<const char*>(&means[layer * layer_size]),
                 layer_size * sizeof(double));
  }
  parallel::on_root([&] {
    File file(folder.claim(name_), count_ * size_of(bytes));
    file.write(bytes);
    file.close();
  });
  ++count_;
}

void ModelFile::sync(const OutputFolder& folder) const
{
  parallel::on_root([&] { sync_path(folder / name_); });
}

void ModelFile::serialise(Archive& archive)
{
  archive.if_present(name_ + ".count", count_);
  archive.if_present(name_ + ".time", last_time_);
}

} // namespace weir
