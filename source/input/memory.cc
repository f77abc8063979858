#include "weir/input/memory.h"

#include "weir/base/limits.h"
#include "weir/base/parallel.h"

#include <fmt/format.h>

#include <sys/resource.h>
#include <unistd.h>

#include <fstream>

namespace weir {
namespace {

/// Of a box, by dimension: measured peaks, rounded down.
constexpr std::array<double, 3> bytes_per_cell{200, 220, 380};

/// The first number in a file; infinite if there is none.
double number_in(const std::filesystem::path& path)
{
  double value = 0;
  if (std::ifstream(path) >> value)
    return value;
  return infinity;
}

/// The least of the node's memory, the job's and the process's limits.
double available_bytes(const int ranks_on_node)
{
  const auto page = static_cast<double>(sysconf(_SC_PAGESIZE));
  double bytes = std::min(page * static_cast<double>(sysconf(_SC_PHYS_PAGES)),
                          cgroup_memory_limit("/proc/self/cgroup", "/sys/fs/cgroup")) /
                 ranks_on_node;
  rlimit limit{};
  if (getrlimit(RLIMIT_DATA, &limit) == 0)
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  if (const double mapped = page * number_in("/proc/self/statm");
      getrlimit(RLIMIT_AS, &limit) == 0 && mapped < infinity)
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur) - mapped);
  return bytes;
}

} // namespace

double cgroup_memory_limit(const std::filesystem::path& membership,
                           const std::filesystem::path& mount)
{
  double limit = infinity;
  const auto follow = [&](std::filesystem::path folder, const std::filesystem::path& group,
                          const char* file) {
    limit = std::min(limit, number_in(folder / file));
    for (const std::filesystem::path& part : group.relative_path())
      limit = std::min(limit, number_in((folder /= part) / file));
  };
  // Each line is "number:controllers:group", with no controllers in version 2.
  std::ifstream lines(membership);
  for (std::string number, controllers, group; std::getline(lines, number, ':') &&
                                               std::getline(lines, controllers, ':') &&
                                               std::getline(lines, group);)
    if (controllers.empty())
      follow(mount, group, "memory.max");
    else if ((',' + controllers + ',').find(",memory,") != std::string::npos)
      follow(mount / "memory", group, "memory.limit_in_bytes");
  return limit;
}

Index most_cells(const int dimension)
{
  const double bytes =
      parallel::min(available_bytes(parallel::ranks_on_node())) * parallel::ranks();
  return static_cast<Index>(std::min<double>(bytes / bytes_per_cell[dimension - 1], limits::cells));
}

void check_memory(const Case& input)
{
  const Grid& grid = input.problem().grid;
  if (!input.problem().is_plain_box)
    return;
  const Index most = most_cells(grid.dimension) / size_of(input.problems);
  const double gigabytes = 1e-9 * static_cast<double>(input.problems.size()) *
                           bytes_per_cell[grid.dimension - 1] / parallel::ranks();
  if (grid.cell_count() > most)
    throw input_error(
        input.file["Mesh/Cells"].origin,
        fmt::format("{} cells need at least {:.3g} GB of memory on each rank, but only {:.3g} GB "
                    "are available. Use fewer cells or more nodes.",
                    grid.cell_count(), gigabytes * static_cast<double>(grid.cell_count()),
                    gigabytes * static_cast<double>(most)));
}

void check_memory_for_cells(const double cells, const int dimension, const Origin& origin)
{
  // The root reads the whole mesh, and then keeps the stencils of its own part.
  const double needed =
      cells * (200 + std::array{400.0, 2000.0, 8000.0}[dimension - 1] / parallel::ranks());
  const double available = available_bytes(1);
  if (needed > available || cells > limits::cells / 8.0)
    throw input_error(
        origin, fmt::format("{:.0f} cells need at least {:.3g} GB of memory on each rank, but only "
                            "{:.3g} GB are available. Use fewer cells or more nodes.",
                            cells, needed / 1e9, available / 1e9));
}

} // namespace weir
