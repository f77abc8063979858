#include "weir/output/table.h"

#include "weir/base/text.h"

#include <fmt/ranges.h>

namespace weir {
namespace {

constexpr Index buffer_bytes = 1 << 16;

bool starts_formula(const std::string_view text)
{
  // East Asian spreadsheets take the full-width signs too.
  const std::array<std::string_view, 8> signs{"=",      "+",      "-",      "@",
                                              "\uff1d", "\uff0b", "\uff0d", "\uff20"};
  return std::any_of(signs.begin(), signs.end(), [&](const std::string_view sign) {
    return trimmed(text).substr(0, sign.size()) == sign;
  });
}

/// Quotes would not do: a spreadsheet evaluates a quoted formula, and many scripts split a line at
/// each comma. Where the decimal mark is a comma, a semicolon starts a cell too.
std::string heading_for(const std::string& name)
{
  std::string heading;
  for (std::size_t i = 0; i < name.size(); ++i) {
    if ((i == 0 || name[i - 1] == ';') && starts_formula(std::string_view(name).substr(i)))
      heading += '\'';
    const bool is_control = static_cast<unsigned char>(name[i]) < ' ';
    heading += is_control || name[i] == ',' || name[i] == '"' ? '_' : name[i];
  }
  return heading;
}

} // namespace

Table::Table(std::string name, const std::vector<std::string>& columns)
    : name_(std::move(name)),
      header_(fmt::format("{}", fmt::join(distinct_names(columns, heading_for), ",")))
{
  pending_.reserve(2 * buffer_bytes);
}

void Table::open(OutputFolder& folder)
{
  if (length_ > 0) {
    folder.adopt(name_);
    std::error_code missing;
    if (std::filesystem::file_size(folder / name_, missing) <
            static_cast<std::uintmax_t>(length_) ||
        missing) {
      print_warning(fmt::format("'{}' has lost rows from before the checkpoint, and starts anew.",
                                (folder / name_).string()));
      length_ = 0;
    }
  }
  file_.emplace(folder.claim(name_), length_);
  if (length_ == 0)
    pending_ = header_ + '\n';
}

void Table::add_row(const double* values, const Index count)
{
  if (file_)
    fmt::format_to(std::back_inserter(pending_), "{}\n", fmt::join(values, values + count, ","));
}

bool Table::is_full() const
{
  return size_of(pending_) > buffer_bytes;
}

void Table::flush()
{
  if (!file_)
    return;
  file_->write(pending_);
  pending_.clear();
  length_ = file_->length();
}

void Table::sync()
{
  flush();
  if (file_)
    file_->sync();
}

void Table::close()
{
  sync();
  if (file_)
    file_->close();
  file_.reset();
}

void Table::serialise(Archive& archive)
{
  archive.if_present(name_ + ".bytes", length_);
}

} // namespace weir
