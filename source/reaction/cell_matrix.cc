#include "weir/reaction/cell_matrix.h"

#include "weir/base/simd.h"

namespace weir {

namespace {

/// Markowitz's rule: next is the unknown whose elimination can fill in least. Adds that fill.
std::vector<Index> elimination_order(std::vector<std::set<Index>>& rows)
{
  const Index count = size_of(rows);
  std::vector<std::set<Index>> right(count);
  std::vector<std::set<Index>> below(count);
  std::set<Index> open;
  for (Index row = 0; row < count; ++row) {
    open.insert(row);
    rows[row].insert(row);
    right[row] = rows[row];
    for (const Index column : rows[row])
      below[column].insert(row);
  }
  std::vector<Index> order;
  while (!open.empty()) {
    const auto fill = [&](const Index k) {
      return (size_of(right[k]) - 1) * (size_of(below[k]) - 1);
    };
    const Index pivot = *std::min_element(
        open.begin(), open.end(), [&](const Index a, const Index b) { return fill(a) < fill(b); });
    order.push_back(pivot);
    open.erase(pivot);
    right[pivot].erase(pivot);
    below[pivot].erase(pivot);
    for (const Index column : right[pivot])
      below[column].erase(pivot);
    for (const Index row : below[pivot]) {
      right[row].erase(pivot);
      for (const Index column : right[pivot])
        if (right[row].insert(column).second) {
          rows[row].insert(column);
          below[column].insert(row);
        }
    }
  }
  return order;
}

WEIR_KERNEL void invert_pivots(const Index count, double* __restrict pivots,
                               double* __restrict signs)
{
  for (Index i = 0; i < count; ++i) {
    signs[i] = pivots[i] > 0 ? signs[i] : -signs[i];
    pivots[i] = 1 / pivots[i];
  }
}

} // namespace

CellMatrix::CellMatrix(const std::vector<std::set<Index>>& pattern)
    : position_(pattern.size()), places_(pattern.size())
{
  std::vector<std::set<Index>> filled = pattern;
  order_ = elimination_order(filled);
  for (Index k = 0; k < size_of(order_); ++k)
    position_[order_[k]] = k;
  Index count = 0;
  for (const Index unknown : order_) {
    std::vector<Index>& row = columns_.emplace_back();
    for (const Index column : filled[unknown])
      row.push_back(position_[column]);
    std::sort(row.begin(), row.end());
    first_.push_back(std::exchange(count, count + size_of(row)));
    diagonal_.push_back(place_of(unknown, unknown));
  }
  entries_.resize(count);
}

Index CellMatrix::place_of(const Index row, const Index column) const
{
  const std::vector<Index>& columns = columns_[position_[row]];
  return first_[position_[row]] +
         (std::lower_bound(columns.begin(), columns.end(), position_[column]) - columns.begin());
}

/// The diagonal ends up with the pivots' inverses.
void CellMatrix::factor(const Index count, const double factor, Block& signs)
{
  std::fill_n(signs.data(), count, 1);
  for (Block& entry : entries_)
    assign_scaled(count, -factor, entry.data(), entry.data());
  for (Index row = 0; row < size_of(columns_); ++row) {
    double* pivots = entries_[diagonal_[row]].data();
    for (Index i = 0; i < count; ++i)
      pivots[i] += 1;
    for (Index k = 0; k < size_of(columns_[row]); ++k)
      places_[columns_[row][k]] = first_[row] + k;
    for (Index place = first_[row]; place < diagonal_[row]; ++place) {
      const Index above = columns_[row][place - first_[row]];
      double* multipliers = entries_[place].data();
      multiply(count, multipliers, entries_[diagonal_[above]].data(), multipliers);
      for (Index k = diagonal_[above] + 1 - first_[above]; k < size_of(columns_[above]); ++k)
        subtract_product(count, 1, multipliers, entries_[first_[above] + k].data(),
                         entries_[places_[columns_[above][k]]].data());
    }
    invert_pivots(count, pivots, signs.data());
  }
}

void CellMatrix::solve(const Index count, std::vector<Block>& b) const
{
  const auto subtract = [&](const Index row, const Index first, const Index end) {
    for (Index place = first; place < end; ++place)
      subtract_product(count, 1, entries_[place].data(),
                       b[order_[columns_[row][place - first_[row]]]].data(), b[order_[row]].data());
  };
  for (Index row = 0; row < size_of(columns_); ++row)
    subtract(row, first_[row], diagonal_[row]);
  for (Index row = size_of(columns_) - 1; row >= 0; --row) {
    subtract(row, diagonal_[row] + 1, first_[row] + size_of(columns_[row]));
    double* x = b[order_[row]].data();
    multiply(count, x, entries_[diagonal_[row]].data(), x);
  }
}

} // namespace weir
