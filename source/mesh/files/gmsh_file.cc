#include "weir/mesh/files/gmsh_file.h"

#include "weir/base/encoding.h"
#include "weir/base/limits.h"
#include "weir/base/text.h"

#include <fmt/format.h>
#include <gmsh.h>
#include <map>
#include <set>
#include <unordered_map>

namespace weir {

namespace {

/// The library runs a file without the header as a script, and may accept one that was cut short.
void check_frame(const std::string& bytes, const Origin& file)
{
  if (bytes.rfind("$MeshFormat", 0) != 0)
    throw input_error(
        file, "this is no mesh in Gmsh's format 2.2 or 4.1, and its name does not end as those of "
              "the other formats do. Gmsh makes one from a .geo file, as in "
              "'gmsh -2 FILE.geo', and converts other formats with 'gmsh -save FILE -o FILE.msh'.");
  const std::string_view text = trimmed(bytes);
  if (text.substr(text.rfind('\n') + 1, 4) != "$End" ||
      text.find("$EndElements") == std::string::npos)
    throw input_error(file, "the file is truncated: it ends before its last section does.");
}

/// Gmsh reports a failure by throwing its message.
struct Library
{
  Library()
  {
    gmsh::initialize(0, nullptr, false);
    gmsh::option::setNumber("General.Terminal", 0);
  }
  ~Library() { gmsh::finalize(); }
  Library(const Library&) = delete;
  Library& operator=(const Library&) = delete;
};

class Reader
{
public:
  explicit Reader(CellList& list) : list_(&list) {}

  void read_points()
  {
    std::vector<std::size_t> tags;
    Vector x;
    Vector unused;
    gmsh::model::mesh::getNodes(tags, x, unused, -1, -1, false, false);
    for (Index i = 0; i < size_of(tags); ++i)
      if (point_of_tag_.emplace(tags[i], list_->points.size()).second) {
        if (!std::isfinite(x[3 * i] + x[3 * i + 1] + x[3 * i + 2]))
          throw input_error(list_->origin,
                            fmt::format("node {} has a coordinate that is not finite.", tags[i]));
        list_->points.push_back({x[3 * i], x[3 * i + 1], x[3 * i + 2]});
      }
  }

  void read_cells()
  {
    std::map<std::string, std::vector<int>> groups;
    for (list_->dimension = 3; list_->dimension > 0; --list_->dimension) {
      for (const auto& [dimension, entity] : entities(list_->dimension)) {
        const std::vector<std::string> names = groups_of(dimension, entity);
        for (const std::string& name : names)
          groups[name].push_back(entity);
        // Format 2.2 repeats an element for each of its groups.
        std::set<CellList::Corners> seen;
        for (const auto& [label, corners] : elements(dimension, entity))
          if (names.size() < 2 || seen.insert(corners).second)
            list_->cells.push_back(
                {corners, label, entity, static_cast<std::int32_t>(list_->cells.size())});
      }
      if (!list_->cells.empty())
        break;
      groups.clear();
    }
    if (list_->cells.empty())
      throw input_error(list_->origin, "the file has no cells.");
    for (const auto& [name, regions] : groups)
      list_->cell_groups.push_back({name, regions});
    if (has_curved_cells_)
      list_->notes.emplace_back("elements of a higher order are taken at their corners");
  }

  void read_facets()
  {
    std::map<std::string, std::vector<int>> groups;
    for (const auto& [dimension, entity] : entities(list_->dimension - 1))
      for (const std::string& name : groups_of(dimension, entity))
        groups[name].push_back(entity);
    for (const auto& [name, members] : groups) {
      for (const int entity : members)
        for (const auto& element : elements(list_->dimension - 1, entity))
          list_->facets.push_back({element.second, static_cast<int>(list_->face_groups.size())});
      list_->face_groups.push_back(name);
    }
  }

  /// The first step of each view on the nodes or the elements.
  void read_views()
  {
    std::vector<int> views;
    gmsh::view::getTags(views);
    std::unordered_map<std::size_t, std::int32_t> row_of_tag;
    for (Index i = 0; i < size_of(list_->cells) && !views.empty(); ++i)
      row_of_tag[list_->cells[i].label] = list_->cells[i].row;
    for (const int view : views) {
      std::string name;
      std::string kind;
      std::vector<std::size_t> tags;
      std::vector<Vector> rows;
      double time = 0;
      int components = 0;
      gmsh::option::getString(fmt::format("View[{}].Name", gmsh::view::getIndex(view)), name);
      gmsh::view::getModelData(view, 0, kind, tags, rows, time, components);
      const bool is_on_cells = kind == "ElementData";
      if (!is_on_cells && kind != "NodeData")
        continue;
      const auto& places = is_on_cells ? row_of_tag : point_of_tag_;
      Vector values(components * (is_on_cells ? list_->cells.size() : list_->points.size()),
                    not_a_number);
      for (Index i = 0; i < size_of(tags); ++i)
        if (const auto place = places.find(tags[i]); place != places.end())
          std::copy_n(rows[i].begin(), components, &values[Index{components} * place->second]);
      list_->add_arrays(name, is_on_cells, components, values);
    }
  }

private:
  static gmsh::vectorpair entities(const int dimension)
  {
    gmsh::vectorpair all;
    gmsh::model::getEntities(all, dimension);
    return all;
  }

  /// A group without a name goes by its number.
  static std::vector<std::string> groups_of(const int dimension, const int entity)
  {
    std::vector<int> tags;
    gmsh::model::getPhysicalGroupsForEntity(dimension, entity, tags);
    std::vector<std::string> names;
    for (const int tag : tags) {
      gmsh::model::getPhysicalName(dimension, std::abs(tag), names.emplace_back());
      if (names.back().empty())
        names.back() = fmt::format("group_{}", std::abs(tag));
    }
    return names;
  }

  std::vector<std::pair<Index, CellList::Corners>> elements(const int dimension, const int entity)
  {
    std::vector<int> types;
    std::vector<std::vector<std::size_t>> labels;
    std::vector<std::vector<std::size_t>> nodes;
    gmsh::model::mesh::getElements(types, labels, nodes, dimension, entity);
    std::vector<std::pair<Index, CellList::Corners>> all;
    for (Index k = 0; k < size_of(types); ++k) {
      std::string name;
      Vector places;
      int own_dimension = 0;
      int order = 0;
      int node_count = 0;
      int corner_count = 0;
      gmsh::model::mesh::getElementProperties(types[k], name, own_dimension, order, node_count,
                                              places, corner_count);
      has_curved_cells_ = has_curved_cells_ || order > 1;
      std::vector<std::int32_t> corners(corner_count);
      for (Index i = 0; i < size_of(labels[k]); ++i) {
        for (int corner = 0; corner < corner_count; ++corner)
          corners[corner] = point_of_tag_.at(nodes[k].at(i * node_count + corner));
        all.emplace_back(labels[k][i], cube_corners(dimension, corners));
      }
    }
    return all;
  }

  CellList* list_;
  std::unordered_map<std::size_t, std::int32_t> point_of_tag_;
  bool has_curved_cells_ = false;
};

} // namespace

CellList read_gmsh_file(const std::filesystem::path& path, const Origin& origin)
{
  CellList list;
  list.origin = {path, 0, {}};
  const std::string bytes = read_file(path, limits::field_file_bytes, origin);
  if (path.extension() != ".unv" && path.extension() != ".vtk")
    check_frame(bytes, list.origin);
  const auto unreadable = [&](const std::string& cause) {
    return input_error(list.origin, fmt::format("Gmsh cannot read this file: {}.", cause));
  };
  try {
    const Library library;
    gmsh::merge(path);
    Reader reader(list);
    reader.read_points();
    reader.read_cells();
    reader.read_facets();
    reader.read_views();
  } catch (const std::string& message) {
    throw unreadable(message);
  } catch (const std::logic_error&) {
    throw unreadable("its counts or its nodes do not match its elements");
  }
  return list;
}

} // namespace weir
