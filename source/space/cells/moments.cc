#include "weir/space/cells/moments.h"

namespace weir {

Moments::Moments(const int dimension, const std::vector<Node>& nodes)
    : dimension_(dimension), moments_(Index{dimension} * dimension * (1 + dimension))
{
  // Offsets stay accurate far from the origin.
  for (const auto& [x, weight] : nodes)
    centroid_ = centroid_ + weight * (x - nodes[0].x);
  centroid_ = centroid_ + nodes[0].x;
  for (const auto& [x, weight] : nodes) {
    const Point offset = x - centroid_;
    double* second = moments_.data();
    double* third = second + Index{dimension} * dimension;
    for (int i = 0; i < dimension; ++i)
      for (int j = 0; j < dimension; ++j) {
        *second++ += weight * offset[i] * offset[j];
        for (int k = 0; k < dimension; ++k)
          *third++ += weight * offset[i] * offset[j] * offset[k];
      }
  }
}

/// With the moments C and T in the new frame, and its centroid b, the mean of y_i y_j is
/// C_ij + b_i b_j, and that of y_i y_j y_k is T_ijk + b_i C_jk + b_j C_ik + b_k mean(y_i y_j).
template <int dim>
Monomials::Values Moments::means_in(const Point& place, const std::array<Point, 3>& rows) const
{
  // Transforms a tensor's last index, and makes that its first.
  const auto turn = [&](const double* tensor, const int rest, double* result) {
    for (int i = 0; i < dim; ++i)
      for (int r = 0; r < rest; ++r) {
        double sum = 0;
        for (int d = 0; d < dim; ++d)
          sum += rows[i][d] * tensor[r * dim + d];
        result[i * rest + r] = sum;
      }
  };
  constexpr int square = dim * dim;
  std::array<double, std::size_t{square} * dim> second;
  std::array<double, second.size()> third;
  std::array<double, second.size()> half_way;
  turn(moments_.data(), dim, half_way.data());
  turn(half_way.data(), dim, second.data());
  turn(&moments_[square], square, third.data());
  turn(third.data(), square, half_way.data());
  turn(half_way.data(), square, third.data());

  // In the order of `Monomials`.
  Monomials::Values means{1};
  int linear = 1;
  int quadratic = 1 + dim;
  int cubic = quadratic + dim * (dim + 1) / 2;
  for (int i = 0; i < dim; ++i) {
    means[linear++] = place[i];
    for (int j = i; j < dim; ++j) {
      const double product = means[quadratic++] = second[i * dim + j] + place[i] * place[j];
      for (int k = j; k < dim; ++k)
        means[cubic++] = third[i * square + j * dim + k] + place[i] * second[j * dim + k] +
                         place[j] * second[i * dim + k] + place[k] * product;
    }
  }
  return means;
}

Monomials::Values Moments::means(const Point& place, const std::array<Point, 3>& rows) const
{
  return dimension_ == 1   ? means_in<1>(place, rows)
         : dimension_ == 2 ? means_in<2>(place, rows)
                           : means_in<3>(place, rows);
}

} // namespace weir
