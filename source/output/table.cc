#include "weir/output/table.h"

#include "weir/base/text.h"

#include <fmt/ranges.h>

namespace weir {
namespace {

constexpr Index buffer_bytes = 1 << 16;

}

Table::Table(std::string name, std::string header)
    : name_(std::move(name)), header_(std::move(header))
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
  archive(name_ + ".bytes", length_);
}

} // namespace weir
