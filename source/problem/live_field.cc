#include "weir/problem/live_field.h"

namespace weir {

LiveField::LiveField(const Mesh& mesh, Vector values, const Range& range)
    : sampler_(mesh.sampler()), cells_(std::make_shared<CellValues>()),
      field_(std::make_shared<Field>(cells_, range)),
      position_(on::coordinate(mesh.dimension()) - on::coordinate(0))
{
  cells_->find = [sampler = sampler_](const Point& x, std::vector<Index>& found) {
    sampler->find(x, found);
  };
  set(values);
}

void LiveField::set(Vector& values)
{
  sampler_->collect(values, cells_->values);
  ++cells_->revision;
}

LiveReader::LiveReader(const CellValues& any, const Regions& regions) : ends_(regions.size)
{
  std::vector<Index> found;
  for (const Run& run : regions.runs)
    for (Index i = run.first; i < run.end(); ++i) {
      found.clear();
      any.find(regions.centre(i), found);
      ends_[i][0] = static_cast<std::int32_t>(cells_.size());
      cells_.insert(cells_.end(), found.begin(), found.end());
      ends_[i][1] = static_cast<std::int32_t>(cells_.size());
    }
}

void LiveReader::operator()(const CellValues& field, const Run& run, Block& result) const
{
  for (Index i = 0; i < run.count; ++i) {
    const auto [first, end] = ends_[run.first + i];
    double sum = 0;
    for (Index k = first; k < end; ++k)
      sum += field.values[cells_[k]];
    result[i] = sum / std::max(end - first, 1);
  }
}

} // namespace weir
