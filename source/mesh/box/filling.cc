#include "weir/mesh/box/filling.h"

#include "weir/mesh/box/resampling.h"

namespace weir {

Filling::View Filling::View::after(const Position& shift) const
{
  View view = *this;
  view.layout.origin -= layout.index(shift) - layout.origin;
  return view;
}

Filling::View Filling::view_of_leaf(const Index leaf, const Box& cells)
{
  if (const Patch* patch = source_->of_leaf(leaf))
    return {in_source, patch->layout};
  const auto& [lower, upper] = cells;
  const Messages::Place place = messages_.ask(
      source_->partition().owners[leaf],
      {leaf, lower[0], lower[1], lower[2], upper[0], upper[1], upper[2]}, cells.count());
  return {place.sender, {cells, place.first}};
}

/// In place if one patch owns them all, and else gathered.
Filling::View Filling::view_of(const int level, const Box& cells)
{
  const Patch* only = nullptr;
  bool is_in_place = level >= 0;
  if (is_in_place)
    source_->tree().for_each_part(level, cells, [&](const Tree::Part& part) {
      const Patch* patch = part.leaf < 0 ? nullptr : source_->of_leaf(part.leaf);
      is_in_place = is_in_place && patch != nullptr && patch->level == level &&
                    part.shift == Position{} && (only == nullptr || only == patch);
      only = patch;
    });
  if (is_in_place && only != nullptr)
    return {in_source, only->layout};
  const View gathered{in_scratch, {cells, scratch_used_}};
  scratch_used_ += cells.count();
  scratch_.resize(std::max(size_of(scratch_), scratch_used_));
  fill(level, cells, gathered);
  return gathered;
}

void Filling::append(const Move& move)
{
  if (!moves_.empty() && move.from.array == in_source) {
    Move& last = moves_.back();
    Box both = last.cells;
    both.include(move.cells);
    if (last.kind == move.kind && last.level == move.level && last.from == move.from &&
        last.to == move.to && both.count() == last.cells.count() + move.cells.count()) {
      last.cells = both;
      return;
    }
  }
  moves_.push_back(move);
}

void Filling::fill(const int level, const Box& cells, const View& to)
{
  const Tree& tree = source_->tree();
  const auto average = [&](const Box& inside, const View& place) {
    append({Move::Kind::average, level, inside,
            view_of(level + 1, inside.refined(tree.dimension(), 1)), place});
  };
  if (level < 0)
    return average(cells, to);
  tree.for_each_part(level, cells, [&](const Tree::Part& part) {
    const Box inside = part.cells.shifted(part.shift);
    const View place = to.after(part.shift);
    const Index used = scratch_used_;
    if (part.leaf < 0) {
      average(inside, place);
    } else if (tree.leaves()[part.leaf].level == level) {
      append({Move::Kind::copy, level, inside, view_of_leaf(part.leaf, inside), place});
    } else {
      // A coarser patch has its halo by now.
      const Patch* patch = source_->of_leaf(part.leaf);
      append({Move::Kind::interpolate, level, inside,
              fills_halo_ && patch != nullptr && patch->level == level - 1 && to.array == in_target
                  ? View{in_source, patch->layout}
                  : view_of(level - 1, interpolation_stencil(tree.grid(level - 1), inside)),
              place});
    }
    scratch_used_ = used;
  });
}

void Filling::add(const int level, const Box& cells, const Layout& target)
{
  scratch_used_ = 0;
  fill(level, cells, {in_target, target});
}

void Filling::connect()
{
  messages_.connect([&](const std::vector<Index>& keys) {
    Runs rows;
    for (auto key = keys.begin(); key != keys.end(); key += 7) {
      const Box cells{{key[1], key[2], key[3]}, {key[4], key[5], key[6]}};
      cells.for_each_row([&](const Position& start) {
        rows.push_back({source_->of_leaf(key[0])->layout.index(start), cells.extent(0), {}});
      });
    }
    return rows;
  });
}

void Filling::operator()(const Vector& source, Vector& target, const Range& bounds) const
{
  messages_.fetch(source);
  const Tree& tree = source_->tree();
  for (const Move& move : moves_) {
    const int array = move.from.array;
    const Cells<const double> from{(array == in_source    ? source
                                    : array == in_scratch ? scratch_
                                                          : messages_.received(array))
                                       .data(),
                                   move.from.layout};
    const Cells<double> to{(move.to.array == in_target ? target : scratch_).data(), move.to.layout};
    if (move.kind == Move::Kind::copy)
      copy_cells(move.cells, from, to);
    else if (move.kind == Move::Kind::average)
      average_children(tree.dimension(), move.cells, from, to);
    else
      interpolate_parents(tree.grid(move.level - 1), move.cells, from, to, bounds, passes_);
  }
}

} // namespace weir
