#include "weir/flow/modflow/result_files.h"

#include "weir/base/encoding.h"
#include "weir/base/simd.h"
#include "weir/base/text.h"

#include <fmt/format.h>

#include <cstring>

namespace weir {

namespace {

/// Reads a binary file, and never beyond its end.
class BinaryReader
{
public:
  BinaryReader(std::istream& stream, const Origin& file, const Index offset = 0)
      : stream_(&stream), file_(&file), position_(offset)
  {
    stream.clear();
    length_ = stream.seekg(0, std::ios::end).tellg();
  }

  Index position() const { return position_; }
  bool is_done() const { return position_ == length_; }

  void skip(const double count, const Index width)
  {
    if (!(count >= 0 &&
          count * static_cast<double>(width) <= static_cast<double>(length_ - position_)))
      throw input_error(*file_, fmt::format("the file is cut short, or damaged, after byte {}. "
                                            "Check that MODFLOW finished, and copy it anew.",
                                            position_));
    position_ += static_cast<Index>(count) * width;
  }

  void read(void* data, const Index bytes)
  {
    stream_->seekg(position_);
    skip(static_cast<double>(bytes), 1);
    if (!stream_->read(static_cast<char*>(data), bytes))
      throw input_error(*file_, "the file cannot be read to its end.");
  }

  template <typename Number>
  Number next()
  {
    Number value{};
    read(&value, sizeof value);
    return value;
  }

  std::string name()
  {
    const auto bytes = next<std::array<char, 16>>();
    return lower_case(trimmed(as_utf8({bytes.data(), bytes.size()})));
  }

private:
  std::istream* stream_;
  const Origin* file_;
  Index position_;
  Index length_ = 0;
};

Failure of_another_grid(const Origin& file, const std::string& cause)
{
  return input_error(
      file,
      fmt::format(
          "this is for another grid than Mesh/File: {}. Give the files of one run of MODFLOW.",
          cause));
}

Failure not_of_modflow_6(const Origin& file, const char* kind)
{
  return input_error(file, fmt::format("this is no {} file of MODFLOW 6. A model for MODFLOW-2005, "
                                       "NWT or USG must be converted first, as by mf5to6.",
                                       kind));
}

} // namespace

BudgetIndex::BudgetIndex(std::istream& stream, const ModflowGrid& grid, Origin file)
    : file_(std::move(file)), cell_count_(grid.cell_count())
{
  using Integer = std::int32_t;
  for (BinaryReader reader(stream, file_); !reader.is_done();) {
    const int period = reader.next<std::array<Integer, 2>>()[1];
    const std::string text = reader.name();
    const auto [first, second, third, method] = reader.next<std::array<Integer, 4>>();
    const auto [duration, period_time, time] = reader.next<std::array<double, 3>>();
    const bool is_older =
        text == "constant head" || text == "storage" || text.rfind("flow ", 0) == 0;
    if (is_older || third >= 0 || (method != 1 && method != 6) ||
        !std::isfinite(time + period_time + duration))
      throw not_of_modflow_6(file_, "budget");
    if (!steps_.empty() && time < steps_.back().time)
      throw input_error(file_,
                        fmt::format("the time falls back to {} after byte {}. Run MODFLOW again.",
                                    time, reader.position()));
    if (steps_.empty() || time > steps_.back().time)
      steps_.push_back({time, time - period_time, period});

    const double size = -1.0 * first * second * third;
    if (method == 1) {
      const Index offset = reader.position();
      reader.skip(size, sizeof(double));
      add_array(text, {Record::Kind::storage, offset, static_cast<Index>(size)}, grid);
      continue;
    }
    reader.skip(3, 16);
    const std::string name = reader.name();
    Record record{Record::Kind::package, 0, 0};
    for (Index count = reader.next<Integer>(); count > 1; --count)
      record.auxiliaries.push_back(reader.name());
    record.count = reader.next<Integer>();
    record.offset = reader.position();
    reader.skip(static_cast<double>(record.count), 8 * (2 + size_of(record.auxiliaries)));
    add_list(text, name, std::move(record));
  }
  const auto has_faces = [](const Step& step) {
    return std::any_of(step.records.begin(), step.records.end(),
                       [](const Record& record) { return record.kind == Record::Kind::faces; });
  };
  if (steps_.empty() || !std::all_of(steps_.begin(), steps_.end(), has_faces))
    throw input_error(file_,
                      "the budget has no flows between cells. Run the flow model again, with "
                      "SAVE_FLOWS in its name file and SAVE BUDGET in its output control.");
}

void BudgetIndex::add_array(const std::string& text, Record record, const ModflowGrid& grid)
{
  const bool is_of_faces = text == "flow-ja-face";
  const Index expected = is_of_faces ? size_of(grid.connections) : cell_count_;
  if (record.count != expected)
    throw of_another_grid(file_, fmt::format("it has {} {}, and the grid {}", record.count,
                                             is_of_faces ? "connections" : "cells", expected));
  record.kind = is_of_faces ? Record::Kind::faces : Record::Kind::storage;
  if (text.rfind("data-", 0) != 0)
    steps_.back().records.push_back(std::move(record));
}

void BudgetIndex::add_list(const std::string& text, const std::string& name, Record record)
{
  if (text == "data-sat" && !record.auxiliaries.empty()) {
    record.kind = Record::Kind::saturation;
  } else if (text.rfind("data-", 0) == 0) {
    return;
  } else {
    record.package = std::find_if(packages_.begin(), packages_.end(),
                                  [&](const Package& known) { return known.name == name; }) -
                     packages_.begin();
    if (record.package == size_of(packages_))
      packages_.push_back({name, text});
    std::vector<std::string>& known = packages_[record.package].auxiliaries;
    for (const std::string& auxiliary : record.auxiliaries)
      if (std::count(known.begin(), known.end(), auxiliary) == 0)
        known.push_back(auxiliary);
  }
  steps_.back().records.push_back(std::move(record));
}

Vector BudgetIndex::read_array(std::istream& stream, const Record& record) const
{
  Vector values(record.count);
  BinaryReader(stream, file_, record.offset)
      .read(values.data(), record.count * Index{sizeof(double)});
  if (!all_finite(record.count, values.data()))
    throw input_error(file_, "a flow is not finite. Check that MODFLOW converged.");
  return values;
}

void BudgetIndex::read_list(std::istream& stream, const Record& record,
                            const std::function<void(Index, const double*)>& visit) const
{
  // A row's two integers take the room of a double.
  const Index width = 2 + size_of(record.auxiliaries);
  Vector rows(record.count * width);
  BinaryReader(stream, file_, record.offset)
      .read(rows.data(), size_of(rows) * Index{sizeof(double)});
  for (Index first = 0; first < size_of(rows); first += width) {
    std::int32_t cell = 0;
    std::memcpy(&cell, &rows[first], sizeof cell);
    if (cell < 1 || cell > cell_count_)
      throw of_another_grid(
          file_, fmt::format("it has a cell {}, and the grid {} cells", cell, cell_count_));
    if (!std::isfinite(rows[first + 1]))
      throw input_error(file_, "a flow is not finite. Check that MODFLOW converged.");
    visit(cell - 1, &rows[first + 1]);
  }
}

HeadIndex::HeadIndex(std::istream& stream, const ModflowGrid& grid, Origin file)
    : file_(std::move(file)), layer_size_(grid.plan_count())
{
  for (BinaryReader reader(stream, file_); !reader.is_done();) {
    reader.skip(2, 8);
    const auto time = reader.next<double>();
    if (reader.name() != "head" || !std::isfinite(time))
      throw not_of_modflow_6(file_, "head");
    const auto [columns, rows, layer] = reader.next<std::array<std::int32_t, 3>>();
    if (Index{columns} * rows != layer_size_ || layer < 1 || layer > grid.layers)
      throw of_another_grid(file_,
                            fmt::format("its layer {} has {} by {} cells", layer, rows, columns));
    if (times_.empty() || time != times_.back().first)
      times_.emplace_back(time, std::vector<Index>());
    if (layer != size_of(times_.back().second) + 1)
      throw of_another_grid(file_, "its layers are not in order");
    times_.back().second.push_back(reader.position());
    reader.skip(static_cast<double>(layer_size_), sizeof(double));
  }
  if (times_.empty() || std::any_of(times_.begin(), times_.end(), [&](const auto& entry) {
        return size_of(entry.second) != grid.layers;
      }))
    throw input_error(file_, "the file lacks some of the grid's layers. Check that MODFLOW "
                             "finished, and that it is for this grid.");
}

Vector HeadIndex::read(std::istream& stream, const double time) const
{
  const auto found = std::find_if(times_.begin(), times_.end() - 1, [&](const auto& entry) {
    return entry.first >= time - 1e-12 * std::abs(time);
  });
  Vector heads(layer_size_ * found->second.size());
  for (Index layer = 0; layer < size_of(found->second); ++layer)
    BinaryReader(stream, file_, found->second[layer])
        .read(&heads[layer * layer_size_], layer_size_ * Index{sizeof(double)});
  return heads;
}

} // namespace weir
