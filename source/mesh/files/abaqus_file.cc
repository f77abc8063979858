#include "weir/base/text.h"
#include "weir/mesh/files/formats.h"
#include "weir/mesh/files/mesh_builder.h"
#include "weir/mesh/files/scanner.h"

#include <fmt/format.h>
#include <set>

namespace weir {

namespace {

using Fields = std::vector<std::string_view>;

/// A keyword with its parameters, and the place of its lines of data.
struct Card
{
  std::string keyword;
  std::map<std::string, std::string> parameters;
  Scanner data;

  bool has(const std::string& name) const { return parameters.count(name) != 0; }
  std::string operator[](const std::string& name) const
  {
    return has(name) ? parameters.at(name) : "";
  }
};

/// The next line of data; nothing at the next keyword.
Fields next_fields(Scanner& in)
{
  while (!in.at_end() && (in.peek()[0] != '*' || in.peek().substr(0, 2) == "**"))
    if (const std::string_view line = trimmed(in.line()); !line.empty() && line[0] != '*')
      return split_unquoted(line, ',');
  return {};
}

std::vector<Card> cards_of(Scanner in)
{
  std::vector<Card> cards;
  while (!in.at_end()) {
    std::string line(trimmed(in.line()));
    if (line.size() < 2 || line[0] != '*' || line[1] == '*')
      continue;
    const auto continues = [&] {
      return line.back() == ',' && !in.at_end() && std::isalpha(in.peek()[0] & 127) != 0 &&
             Scanner(in).line().find('=') != std::string_view::npos;
    };
    while (continues())
      line += trimmed(in.line());
    const Fields fields = split_unquoted(line, ',');
    cards.push_back({canonical(fields[0].substr(1)), {}, in});
    for (Index k = 1; k < size_of(fields); ++k) {
      const std::size_t equals = std::min(fields[k].find('='), fields[k].size());
      cards.back().parameters[canonical(fields[k].substr(0, equals))] =
          unquoted(trimmed(fields[k].substr(std::min(equals + 1, fields[k].size()))));
    }
  }
  return cards;
}

/// An element's dimension, from its type in lower case. 2 stands for all that are not known.
int dimension_of_type(const std::string& type)
{
  const auto starts_with = [&](const char* start) { return type.rfind(start, 0) == 0; };
  const std::array lines{"t2d", "t3d", "b2",  "b3",  "dc1d", "dcc1d", "ac1d",
                         "r2d", "rb",  "rax", "sax", "max",  "dsax",  "pipe"};
  const std::array solids{"coh3d", "gk3d", "q3d", "sc6", "sc8", "css8"};
  return type.find("c3d") != std::string::npos ||
                 std::any_of(solids.begin(), solids.end(), starts_with)
             ? 3
         : std::any_of(lines.begin(), lines.end(), starts_with) ? 1
                                                                : 2;
}

/// 0 for a spring, a mass or the like.
int corner_count(const int dimension, const Index nodes)
{
  const std::map<Index, int> plane{{3, 3}, {4, 4}, {6, 3}, {8, 4}, {9, 4}};
  const std::map<Index, int> solid{{4, 4},  {5, 5},  {6, 6},  {8, 8},
                                   {10, 4}, {13, 5}, {15, 6}, {18, 6}};
  if (dimension == 1)
    return nodes >= 2 ? 2 : 0;
  const std::map<Index, int>& counts = dimension == 2 ? plane : solid;
  return counts.count(nodes) != 0 ? counts.at(nodes) : dimension == 3 && nodes >= 20 ? 8 : 0;
}

/// The corners of the faces S1, S2 and so on, by the dimension and the number of corners.
const std::map<std::pair<int, Index>, std::vector<CornerList>> abaqus_faces{
    {{1, 2}, {{0}, {1}}},
    {{2, 3}, {{0, 1}, {1, 2}, {2, 0}}},
    {{2, 4}, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}},
    {{3, 4}, {{0, 1, 2}, {0, 3, 1}, {1, 3, 2}, {2, 3, 0}}},
    {{3, 5}, {{0, 1, 2, 3}, {0, 4, 1}, {1, 4, 2}, {2, 4, 3}, {3, 4, 0}}},
    {{3, 6}, {{0, 1, 2}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}}},
    {{3, 8}, {{0, 1, 2, 3}, {4, 7, 6, 5}, {0, 4, 5, 1}, {1, 5, 6, 2}, {2, 6, 7, 3}, {3, 7, 4, 0}}}};

/// The number that the digits at the start of a text make; 0 if there are none.
Index leading_number(const std::string& text)
{
  return parse_integer(text.substr(0, text.find_first_not_of("0123456789"))).value_or(0);
}

Vector reals_of(Scanner& in, const Index least)
{
  Vector values;
  for (const std::string_view field : next_fields(in))
    values.push_back(field.empty() ? 0 : in.real(field));
  values.resize(std::max(size_of(values), least));
  return values;
}

/// An instance is shifted, and then turned about an axis by an angle in degrees.
struct Placement
{
  Vector shift = Vector(3);
  Vector turn = Vector(7);

  Point operator()(const Point& own) const
  {
    const Point x = own + Point{shift[0], shift[1], shift[2]};
    if (turn[6] == 0)
      return x;
    const Point centre{turn[0], turn[1], turn[2]};
    const Point line = Point{turn[3], turn[4], turn[5]} - centre;
    const Point axis = 1 / length(line) * line;
    const Point arm = cross(axis, x - centre);
    const double angle = turn[6] * pi / 180;
    return x + std::sin(angle) * arm + (1 - std::cos(angle)) * cross(axis, arm);
  }
};

class AbaqusReader
{
public:
  explicit AbaqusReader(const Origin& file) : builder_(file) {}

  CellList read(const std::vector<Card>& cards)
  {
    std::map<std::string, Cards> parts;
    std::vector<Cards> instances;
    Cards assembly;
    Cards* open = &assembly;
    for (const Card& card : cards) {
      if (card.keyword == "part")
        open = &parts[canonical(card["name"])];
      else if (card.keyword == "instance")
        open = &instances.emplace_back();
      else if (card.keyword == "end part" || card.keyword == "end instance")
        open = &assembly;
      open->push_back(&card);
    }
    for (const Cards& instance : instances) {
      const Card& head = *instance[0];
      Scanner in = head.data;
      Cards all = parts[canonical(head["part"])];
      all.insert(all.end(), instance.begin(), instance.end());
      read_scope(canonical(head["name"]), all, {reals_of(in, 3), reals_of(in, 7)});
    }
    // Without an assembly, the parts stand where they are.
    if (instances.empty())
      for (const auto& part : parts)
        assembly.insert(assembly.begin(), part.second.begin(), part.second.end());
    read_scope("", assembly, {});
    if (instances.size() > 1)
      builder_.note("the instances share no nodes, so nothing passes between them");
    return builder_.finish();
  }

private:
  using Cards = std::vector<const Card*>;
  /// Indices of `elements_`.
  using Members = std::set<Index>;

  struct Item
  {
    Index index; ///< The builder's.
    Index label;
    int dimension;
    CornerList corners;
  };
  /// Each instance has its own labels and names, and so has the assembly.
  struct Scope
  {
    std::map<Index, Index> elements;
    std::map<std::string, Members> sets;
  };

  void read_scope(const std::string& name, const Cards& cards, const Placement& placement)
  {
    scope_ = &scopes_[name];
    builder_.forget_tags();
    const auto each = [&](const char* keyword, const auto& read_card) {
      for (const Card* card : cards)
        if (card->keyword == keyword)
          read_card(*card);
    };
    each("node", [&](const Card& card) { read_nodes(card, placement); });
    each("element", [&](const Card& card) { read_elements(card); });
    each("elset", [&](const Card& card) { read_set(card); });
    each("surface", [&](const Card& card) { read_surface(card); });
    each("solid section", [&](const Card& card) { read_section(card); });
  }

  void read_nodes(const Card& card, const Placement& placement)
  {
    Scanner in = card.data;
    for (Fields fields; !(fields = next_fields(in)).empty();) {
      Point x{};
      for (Index d = 0; d < 3 && d + 1 < size_of(fields); ++d)
        x[d] = fields[d + 1].empty() ? 0 : in.real(fields[d + 1]);
      builder_.add_node(in.integer(fields[0]), placement(x));
    }
  }

  /// Abaqus lists a quadratic line's middle node second, and meshio last.
  void keep_ends(CornerList& nodes) const
  {
    const auto span = [&](const int other) {
      return length(builder_.position(nodes[other]) - builder_.position(nodes[0]));
    };
    nodes = {nodes[0], nodes[nodes.size() > 2 && span(2) > span(1) ? 2 : 1]};
  }

  void read_elements(const Card& card)
  {
    const std::string type = canonical(card["type"]);
    const int dimension = dimension_of_type(type);
    // Only the lines of large solids are continued.
    const Index most = dimension == 3
                           ? leading_number(type.substr(std::min(type.find("3d") + 2, type.size())))
                           : 0;
    const std::string set = canonical(card["elset"]);
    const int group = set.empty() ? -1 : builder_.add_group(card["elset"], 2);
    Scanner in = card.data;
    for (Fields fields; !(fields = next_fields(in)).empty();) {
      for (Fields more; fields.back().empty() && fields.size() > 1;) {
        fields.pop_back();
        if (size_of(fields) <= most && !(more = next_fields(in)).empty())
          fields.insert(fields.end(), more.begin(), more.end());
      }
      const int count = corner_count(dimension, size_of(fields) - 1);
      if (count == 0) {
        if (dimension == 3 || !card.has("type"))
          throw in.error("this element has too few or too many nodes for its type.");
        builder_.note(fmt::format("elements of the type {} are left out", card["type"]));
        continue;
      }
      Item item{0, in.integer(fields[0]), dimension, {}};
      for (Index k = 1; k < size_of(fields) && (k <= count || dimension == 1); ++k)
        item.corners.push_back(builder_.point(in.integer(fields[k]), item.label));
      if (dimension == 1)
        keep_ends(item.corners);
      if (size_of(fields) - 1 > count)
        builder_.note(higher_order_note);
      item.index = builder_.add_element(item.label, dimension, item.corners);
      if (group >= 0) {
        scope_->sets[set].insert(size_of(elements_));
        builder_.join(item.index, group);
      }
      if (set.rfind("eb", 0) == 0) // Cubit's element blocks
        builder_.set_number(item.index, leading_number(set.substr(2)));
      scope_->elements[item.label] = size_of(elements_);
      elements_.push_back(item);
    }
  }

  /// A label or a set's name, either of which may follow an instance's name and a point. What is
  /// not known is a set of elements that were left out, or one of another file.
  Members members_of(const Scope& scope, const std::string& word) const
  {
    // meshio writes 12 as 12.0.
    const std::string label = word.substr(0, word.rfind(".0"));
    if (const auto element = scope.elements.find(parse_integer(label).value_or(-1));
        element != scope.elements.end())
      return {element->second};
    if (const auto set = scope.sets.find(canonical(unquoted(word))); set != scope.sets.end())
      return set->second;
    const Fields parts = split_unquoted(word, '.');
    const auto instance = scopes_.find(canonical(unquoted(parts[0])));
    return parts.size() == 2 && instance != scopes_.end()
               ? members_of(instance->second, std::string(parts[1]))
               : Members{};
  }

  void read_set(const Card& card)
  {
    const Scope& scope = card.has("instance") ? scopes_[canonical(card["instance"])] : *scope_;
    Members members;
    Scanner in = card.data;
    for (Fields fields; !(fields = next_fields(in)).empty();) {
      if (!card.has("generate")) {
        for (const std::string_view field : fields)
          members.merge(members_of(scope, std::string(field)));
        continue;
      }
      fields.resize(3);
      const Index first = in.integer(fields[0]);
      const Index last = in.integer(fields[1]);
      const Index step = fields[2].empty() ? 1 : std::max<Index>(in.integer(fields[2]), 1);
      for (auto element = scope.elements.lower_bound(first);
           element != scope.elements.end() && element->first <= last; ++element)
        if ((element->first - first) % step == 0)
          members.insert(element->second);
    }
    // Abaqus/CAE makes internal sets for its own use.
    if (!card.has("internal") && !card["elset"].empty()) {
      const int group = builder_.add_group(card["elset"], 1);
      for (const Index member : members)
        builder_.join(elements_[member].index, group);
    }
    scope_->sets[canonical(card["elset"])].merge(members);
  }

  void read_surface(const Card& card)
  {
    if (card["name"].empty() || (card.has("type") && canonical(card["type"]) != "element"))
      return;
    // The faces of SS2 or Surf-2 are also group_2.
    std::string digits = card["name"];
    digits.erase(std::remove_if(digits.begin(), digits.end(),
                                [](const char c) { return c < '0' || c > '9'; }),
                 digits.end());
    const int group = builder_.add_group(card["name"]);
    Scanner in = card.data;
    for (Fields fields; !(fields = next_fields(in)).empty();) {
      fields.resize(2);
      const std::string side = canonical(fields[1]);
      const Index number =
          leading_number(side.substr(std::min(side.find_first_of("123456789"), side.size())));
      for (const Index member : members_of(*scope_, std::string(fields[0]))) {
        const Item& item = elements_[member];
        const std::vector<CornerList>& faces =
            abaqus_faces.at({item.dimension, size_of(item.corners)});
        if (number > size_of(faces))
          throw in.error(fmt::format("element {} has no face {}.", item.label, number));
        // Without a side, the surface has all free faces.
        for (Index k = 0; k < size_of(faces); ++k)
          if (side.empty() || k + 1 == number) {
            CornerList corners = faces[k];
            for (std::int32_t& corner : corners)
              corner = item.corners[corner];
            const Index face = builder_.add_element(item.label, item.dimension - 1, corners);
            builder_.set_number(face, leading_number(digits));
            builder_.join(face, group);
          }
        if (side == "spos" || side == "sneg") // of a shell on the cells' surface
          builder_.join(item.index, group);
      }
    }
  }

  /// The cells of Material-2 are group_2.
  void read_section(const Card& card)
  {
    const std::string material = card["material"];
    if (const std::size_t dash = material.find('-'); dash != std::string::npos)
      if (const Index number = leading_number(material.substr(dash + 1)); number > 0)
        for (const Index member : members_of(*scope_, card["elset"]))
          builder_.set_number(elements_[member].index, number);
  }

  MeshBuilder builder_;
  std::vector<Item> elements_;
  std::map<std::string, Scope> scopes_;
  Scope* scope_ = nullptr;
};

} // namespace

CellList parse_abaqus(const std::string_view bytes, const Origin& file)
{
  const std::vector<Card> cards = cards_of({bytes, file});
  const auto other_file =
      std::find_if(cards.begin(), cards.end(), [](const Card& card) { return card.has("input"); });
  if (other_file == cards.end())
    return AbaqusReader(file).read(cards);
  const std::string cause = "Weir opens no file that a mesh names, so it leaves out INPUT=";
  try {
    CellList list = AbaqusReader(file).read(cards);
    list.notes.push_back(cause + (*other_file)["input"]);
    return list;
  } catch (const Failure& failure) {
    throw input_error({}, fmt::format("{} {}{}. Put that file's lines in its place.",
                                      failure.what(), cause, (*other_file)["input"]));
  }
}

} // namespace weir
