#include "weir/mesh/files/msh_views.h"

namespace weir {

std::string first_quoted(std::string_view line)
{
  line.remove_prefix(line.find('"') + 1);
  return std::string(line.substr(0, line.find('"')));
}

void MshViews::read(Scanner& scanner, const bool is_on_cells)
{
  // The header is text even in a binary file: its strings, its real numbers and its whole ones.
  View next{{}, is_on_cells, 0, 0};
  const Index strings = scanner.count();
  scanner.line();
  for (Index k = 0; k < strings; ++k)
    if (const std::string_view line = scanner.line(); k == 0)
      next.name = first_quoted(line);
  for (Index k = scanner.count(); k > 0; --k)
    scanner.real();
  std::vector<Index> numbers;
  for (Index k = scanner.count(); k > 0; --k)
    numbers.push_back(scanner.integer());
  if (numbers.size() < 3 || numbers[1] < 1)
    throw scanner.error("a view needs its step, its number of components and its length.");
  scanner.line();
  next.step = numbers[0];
  next.components = scanner.count(numbers[1]);

  // The steps of a view, and its partitions, have a section each.
  auto view = std::find_if(views_.begin(), views_.end(), [&](const View& known) {
    return known.name == next.name && known.is_on_cells == is_on_cells &&
           known.components == next.components;
  });
  if (view == views_.end())
    view = views_.insert(view, next);
  if (next.step < view->step)
    *view = next;
  View& target = next.step == view->step ? *view : next;
  for (Index row = scanner.count(numbers[2]); row > 0; --row) {
    target.tags.push_back(scanner.value<std::int32_t>());
    for (Index k = 0; k < next.components; ++k)
      target.values.push_back(scanner.value<double>());
  }
}

void MshViews::add_to(CellList& list, const MeshBuilder& builder, const Index file_size) const
{
  std::unordered_map<Index, std::int32_t> row_of_label;
  for (Index i = 0; i < size_of(list.cells) && !views_.empty(); ++i)
    row_of_label[list.cells[i].label] = list.cells[i].row;
  const auto row_of = [&](const Index label) {
    const auto place = row_of_label.find(label);
    return place != row_of_label.end() ? place->second : -1;
  };
  Index total = 0;
  for (const View& view : views_) {
    const Index size =
        view.components * (view.is_on_cells ? size_of(list.cells) : size_of(list.points));
    if (total += size; total > 16 * file_size)
      throw input_error(list.origin, "the file's views lack nearly all of their values.");
    Vector values(size, not_a_number);
    for (Index i = 0; i < size_of(view.tags); ++i)
      if (const Index row =
              view.is_on_cells ? row_of(view.tags[i]) : builder.find_point(view.tags[i]);
          row >= 0)
        std::copy_n(&view.values[i * view.components], view.components,
                    &values[row * view.components]);
    list.add_arrays(view.name, view.is_on_cells, static_cast<int>(view.components), values);
  }
}

} // namespace weir
