#include "weir/base/delivery.h"

#include <mpi.h>

namespace weir {

namespace {

/// MPI counts in 32 bits.
constexpr std::size_t longest_message = 1 << 30;

void send(const std::string& bytes, const int to)
{
  const std::uint64_t size = bytes.size();
  MPI_Ssend(&size, 1, MPI_UINT64_T, to, 0, MPI_COMM_WORLD);
  for (std::size_t first = 0; first < size; first += longest_message)
    MPI_Send(&bytes[first], static_cast<int>(std::min(longest_message, size - first)), MPI_BYTE, to,
             0, MPI_COMM_WORLD);
}

Parcel receive(const int from)
{
  std::uint64_t size = 0;
  MPI_Recv(&size, 1, MPI_UINT64_T, from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  std::string bytes(size, 0);
  for (std::size_t first = 0; first < size; first += longest_message)
    MPI_Recv(&bytes[first], static_cast<int>(std::min(longest_message, size - first)), MPI_BYTE,
             from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  return Parcel(std::move(bytes));
}

} // namespace

Parcel parallel::ask_root(Parcel request, const std::function<void(int, Parcel&, Parcel&)>& serve)
{
  if (!is_root()) {
    send(request.bytes(), 0);
    return receive(0);
  }
  for (int other = ranks() - 1;; --other) {
    Parcel asked = other > 0 ? receive(other) : Parcel(request.bytes());
    Parcel answer;
    serve(other, asked, answer);
    if (other == 0)
      return Parcel(std::move(answer.bytes()));
    send(answer.bytes(), other);
  }
}

} // namespace weir
