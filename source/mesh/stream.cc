#include "weir/mesh/stream.h"

#include "weir/base/parallel.h"

namespace weir {
namespace {

using Entries = std::vector<NumberedCell>;

/// Calls `visit` with each slice's first number, its length, and this rank's cells in it.
template <typename Visit>
void for_each_slice(const Mesh& mesh, const Visit& visit)
{
  const Index slice_length = Index{1} << 18;
  const Entries cells = mesh.numbered_cells();
  auto begin = cells.begin();
  for (Index first = 0; first < mesh.number_count(); first += slice_length) {
    const Index length = std::min(slice_length, mesh.number_count() - first);
    const auto end = std::find_if(begin, cells.end(),
                                  [&](const auto& cell) { return cell.number >= first + length; });
    visit(first, length, Entries(begin, end));
    begin = end;
  }
}

} // namespace

void stream_to_root(const Mesh& mesh, const std::vector<const Vector*>& fields,
                    const std::function<void(const Vector&)>& consume)
{
  const Index width = size_of(fields);
  for_each_slice(mesh, [&](const Index first, const Index length, const Entries& cells) {
    Vector rows;
    for (const auto& cell : cells) {
      rows.push_back(static_cast<double>(cell.number - first));
      for (const Vector* field : fields)
        rows.push_back((*field)[cell.slot]);
    }
    rows = parallel::gather(rows);
    parallel::on_root([&] {
      Vector slice(length * width, not_a_number);
      for (Index i = 0; i < size_of(rows); i += width + 1)
        std::copy_n(&rows[i + 1], width, &slice[static_cast<Index>(rows[i]) * width]);
      consume(slice);
    });
  });
}

void stream_from_root(const Mesh& mesh, const std::function<void(Vector&)>& produce, Vector& values)
{
  for_each_slice(mesh, [&](const Index first, const Index length, const Entries& cells) {
    Vector slice(length);
    parallel::on_root([&] { produce(slice); });
    parallel::broadcast(slice.data(), length * Index{sizeof(double)});
    for (const auto& cell : cells)
      values[cell.slot] = slice[cell.number - first];
  });
}

} // namespace weir
