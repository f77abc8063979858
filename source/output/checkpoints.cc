#include "weir/output/checkpoints.h"

#include "weir/base/parallel.h"
#include "weir/mesh/stream.h"

#include <fmt/format.h>

#include <fstream>
#include <sstream>

namespace weir {
namespace {

namespace fs = std::filesystem;

const std::string newest = "checkpoint.weir";
const std::string previous = "checkpoint.previous.weir";

} // namespace

bool Checkpoints::any_in(const fs::path& folder)
{
  std::error_code error;
  return fs::exists(folder / newest, error) || fs::exists(folder / previous, error);
}

void Checkpoints::adopt_any(OutputFolder& folder)
{
  for (const std::string& name : {newest, previous})
    if (fs::exists(folder / name))
      folder.adopt(name);
}

void Checkpoints::write(const CheckpointHeader& header, const Mesh& mesh,
                        const std::vector<Vector*>& fields)
{
  std::optional<AtomicFile> checkpoint;
  Checksum checksum;
  const auto append = [&](const std::string_view bytes) {
    checksum.add(bytes);
    checkpoint->file().write(bytes);
  };
  parallel::on_root([&] {
    checkpoint.emplace(folder_->claim(newest));
    append(header.encoded());
  });
  for (const Vector* field : fields)
    stream_to_root(mesh, {field}, [&](const Vector& slice) {
      append({reinterpret_cast<const char*>(slice.data()), slice.size() * sizeof(double)});
    });
  parallel::on_root([&] {
    checkpoint->file().write(checksum.encoded());
    checkpoint->file().sync();
    checkpoint->file().close();
    folder_->sync();
    if (fs::exists(*folder_ / newest) && !std::exchange(newest_is_damaged_, false))
      fs::rename(*folder_ / newest, folder_->claim(previous));
    checkpoint->commit();
    folder_->sync();
  });
}

Checkpoints::Search Checkpoints::find()
{
  Search search;
  std::string encoded;
  parallel::on_root([&] {
    adopt_any(*folder_);
    for (const std::string& name : {newest, previous}) {
      const fs::path path = *folder_ / name;
      if (!found_.empty() || !fs::exists(path))
        continue;
      try {
        if (!fs::is_regular_file(path)) // a pipe would never answer
          throw DamagedCheckpoint("it is no regular file");
        std::ifstream stream(path, std::ios::binary);
        encoded = read_checkpoint_header(stream, path).encoded();
        found_ = name;
      } catch (const DamagedCheckpoint& damage) {
        search.damage += fmt::format("'{}' is damaged: {}. ", path.string(), damage.what());
        newest_is_damaged_ = newest_is_damaged_ || name == newest;
      }
    }
  });
  parallel::broadcast(search.damage);
  parallel::broadcast(encoded);
  if (!encoded.empty()) {
    // The header travels as a checkpoint without values.
    Checksum checksum;
    checksum.add(encoded);
    std::istringstream stream(encoded + checksum.encoded());
    search.header = read_checkpoint_header(stream, {});
  }
  return search;
}

bool Checkpoints::read_fields(const Mesh& mesh, const std::vector<Vector*>& fields)
{
  const Origin origin{*folder_ / found_, 0, {}};
  std::ifstream stream;
  Index count = 0;
  parallel::on_root([&] {
    stream.open(origin.file, std::ios::binary);
    const CheckpointHeader header = read_checkpoint_header(stream, origin.file);
    count = header.field_count;
    if (header.value_count != count * mesh.number_count())
      throw input_error(origin, "the checkpoint is for another number of cells.");
  });
  parallel::broadcast(&count, sizeof count);
  const auto read = [&](Vector& slice) {
    if (!stream.read(reinterpret_cast<char*>(slice.data()), size_of(slice) * Index{sizeof(double)}))
      throw input_error(origin, "the checkpoint cannot be read to its end.");
  };
  Vector unwanted = mesh.zeros();
  for (Index k = size_of(fields) - count; k < size_of(fields); ++k)
    stream_from_root(mesh, read, k >= 0 ? *fields[k] : unwanted);
  return count >= size_of(fields);
}

} // namespace weir
