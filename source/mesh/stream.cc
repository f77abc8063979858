#include "weir/mesh/stream.h"

#include "weir/base/parallel.h"

namespace weir {
namespace {

using Entries = std::vector<Exchange::Entry>;

/// Calls `visit` with each slice's first number, its length, and this rank's cells in it.
template <typename Visit>
void for_each_slice(const Mesh& mesh, const Visit& visit)
{
  const Index slice_length = Index{1} << 18;
  const Entries cells = mesh.numbered_cells();
  auto begin = cells.begin();
  for (Index first = 0; first < mesh.grid().cell_count(); first += slice_length) {
    const Index length = std::min(slice_length, mesh.grid().cell_count() - first);
    const auto end = std::find_if(begin, cells.end(),
                                  [&](const auto& cell) { return cell.number >= first + length; });
    visit(first, length, Entries(begin, end));
    begin = end;
  }
}

} // namespace

void stream_to_root(const Mesh& mesh, const Vector& values,
                    const std::function<void(Index, const Vector&)>& consume)
{
  for_each_slice(mesh, [&](const Index first, const Index length, const Entries& cells) {
    Vector pairs;
    for (const auto& cell : cells)
      pairs.insert(pairs.end(), {static_cast<double>(cell.number - first), values[cell.slot]});
    pairs = parallel::gather(pairs);
    parallel::on_root([&] {
      Vector slice(length, not_a_number);
      for (Index i = 0; i < size_of(pairs); i += 2)
        slice[static_cast<Index>(pairs[i])] = pairs[i + 1];
      consume(first, slice);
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
