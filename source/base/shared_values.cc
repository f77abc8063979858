#include "weir/base/shared_values.h"

#include <algorithm>
#include <fcntl.h>
#include <fmt/format.h>
#include <mpi.h>
#include <sys/mman.h>
#include <unistd.h>

namespace weir {

SharedValues::SharedValues(Vector values) : size_(size_of(values))
{
  const auto owner = std::make_shared<const Vector>(std::move(values));
  data_ = {owner, owner->data()};
}

// Not by a window of MPI's: freeing one is collective, which a rank that fails alone cannot be.
void SharedValues::share()
{
  const Index bytes = size_ * Index{sizeof(double)};
  if (bytes < 1 << 20)
    return;
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  int rank = 0;
  int ranks = 1;
  MPI_Comm_rank(node, &rank);
  MPI_Comm_size(node, &ranks);

  const auto name_of = [](const int process) { return fmt::format("/weir-{}", process); };
  const bool creates = rank == 0 && ranks > 1;
  int file = creates ? shm_open(name_of(getpid()).c_str(), O_RDWR | O_CREAT | O_EXCL, 0600) : -1;
  int creator = file >= 0 && pwrite(file, data_.get(), bytes, 0) == bytes ? getpid() : 0;
  MPI_Bcast(&creator, 1, MPI_INT, 0, node);
  if (rank > 0 && creator != 0)
    file = shm_open(name_of(creator).c_str(), O_RDONLY, 0);
  if (file >= 0 && creator != 0)
    if (void* memory = mmap(nullptr, bytes, PROT_READ, MAP_SHARED, file, 0); memory != MAP_FAILED)
      data_ = {static_cast<const double*>(memory),
               [memory, bytes](const double*) { munmap(memory, bytes); }};
  MPI_Barrier(node);
  if (file >= 0)
    close(file);
  if (file >= 0 && creates)
    shm_unlink(name_of(getpid()).c_str());
  MPI_Comm_free(&node);
}

} // namespace weir
