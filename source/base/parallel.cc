#include "weir/base/parallel.h"

#include "weir/base/rendezvous.h"

#include <deal.II/base/mpi.h>

#include <dlfcn.h>

#include <cstdio>
#include <cstdlib>
#include <numeric>
#include <optional>

namespace weir::parallel {
namespace {

std::optional<Rendezvous> after_failure;

void reduce(double* values, const Index count, MPI_Op operation)
{
  ++traffic().reductions;
  if (ranks() > 1)
    MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(count), MPI_DOUBLE, operation,
                  MPI_COMM_WORLD);
}

template <typename Count>
void set_threads_if_loaded(const char* setter)
{
  if (void* function = dlsym(RTLD_DEFAULT, setter))
    reinterpret_cast<void (*)(Count)>(function)(1);
}

/// Ranks are the parallelism, and a threaded BLAS sums in an order that depends on its threads.
/// Which BLAS it is shows only at run time, when it has read its environment already.
void limit_threads()
{
  for (const char* setter : {"openblas_set_num_threads", "MKL_Set_Num_Threads",
                             "flexiblas_set_num_threads", "omp_set_num_threads"})
    set_threads_if_loaded<int>(setter);
  set_threads_if_loaded<std::int64_t>("bli_thread_set_num_threads");
}

/// A lone process needs neither Open MPI's daemon nor its search for networks, devices and
/// displays, which take most of the start-up time. Nor does it need Open MPI's folder under
/// /tmp, which all lone processes share and each removes when it ends.
void trim_lone_start_up()
{
  for (const char* launcher : {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "SLURM_STEP_ID"})
    if (std::getenv(launcher) != nullptr)
      return;
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
  setenv("HWLOC_PLUGINS_PATH", "/dev/null", 0);
  setenv("HWLOC_COMPONENTS", "-linuxio,-x86,-gl", 0);
  setenv("OMPI_MCA_pml", "ob1", 0);
  setenv("OMPI_MCA_btl", "self", 0);
}

} // namespace

int rank()
{
  int value = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &value);
  return value;
}

int ranks()
{
  int value = 1;
  MPI_Comm_size(MPI_COMM_WORLD, &value);
  return value;
}

int ranks_on_node()
{
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  int value = 1;
  MPI_Comm_size(node, &value);
  MPI_Comm_free(&node);
  return value;
}

void sum(double* values, const Index count)
{
  reduce(values, count, MPI_SUM);
}

void max(double* values, const Index count)
{
  // MPI leaves the maximum with NaN undefined, and ranks must agree.
  std::replace_if(
      values, values + count, [](const double v) { return std::isnan(v); }, infinity);
  reduce(values, count, MPI_MAX);
}

double sum(double value)
{
  sum(&value, 1);
  return value;
}

double max(double value)
{
  max(&value, 1);
  return value;
}

bool any(const bool value)
{
  return max(value ? 1.0 : 0.0) > 0;
}

Range hull(const Range range)
{
  std::array<double, 2> ends{-range.lower, range.upper};
  max(ends.data(), 2);
  return {-ends[0], ends[1]};
}

void broadcast(void* data, const Index bytes, const int from)
{
  MPI_Bcast(data, static_cast<int>(bytes), MPI_BYTE, from, MPI_COMM_WORLD);
}

void broadcast(std::string& text, const int from)
{
  Index length = size_of(text);
  broadcast(&length, sizeof length, from);
  text.resize(length);
  broadcast(text.data(), length, from);
}

Vector gather(const Vector& values)
{
  const int count = static_cast<int>(values.size());
  std::vector<int> counts(is_root() ? ranks() : 0);
  MPI_Gather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, 0, MPI_COMM_WORLD);
  std::vector<int> offsets(counts.size() + 1);
  std::partial_sum(counts.begin(), counts.end(), offsets.begin() + 1);
  Vector all(offsets.back());
  MPI_Gatherv(values.data(), count, MPI_DOUBLE, all.data(), counts.data(), offsets.data(),
              MPI_DOUBLE, 0, MPI_COMM_WORLD);
  return all;
}

std::vector<Index> gather_to_all(const std::vector<Index>& values)
{
  const int count = static_cast<int>(values.size());
  std::vector<int> counts(ranks());
  MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, MPI_COMM_WORLD);
  std::vector<int> offsets(counts.size() + 1);
  std::partial_sum(counts.begin(), counts.end(), offsets.begin() + 1);
  std::vector<Index> all(offsets.back());
  MPI_Allgatherv(values.data(), count, MPI_AINT, all.data(), counts.data(), offsets.data(),
                 MPI_AINT, MPI_COMM_WORLD);
  return all;
}

void run_together(const std::function<void()>& task)
{
  std::string message;
  ExitStatus status = ExitStatus::done;
  try {
    task();
  } catch (...) {
    const Failure failure = current_failure();
    message = failure.what();
    status = failure.status();
  }
  const int first = -static_cast<int>(max(status == ExitStatus::done ? -ranks() : -rank()));
  if (first == ranks())
    return;
  broadcast(message, first);
  broadcast(&status, sizeof status, first);
  throw Failure(status, message);
}

Failure current_failure()
{
  try {
    throw;
  } catch (const Failure& failure) {
    return failure;
  } catch (const std::bad_alloc&) {
    return run_error("out of memory. Use fewer Mesh/Cells or more nodes.");
  } catch (const std::exception& error) {
    return run_error(error.what());
  } catch (...) {
    return run_error("a library failed without a message.");
  }
}

void report(const Failure& failure)
{
  const bool everyone_failed = after_failure->all_ranks_arrive();
  if (is_root() || !everyone_failed)
    std::fprintf(stderr, "error: %s\n", failure.what());
  if (!everyone_failed)
    MPI_Abort(MPI_COMM_WORLD, static_cast<int>(failure.status()));
}

Traffic& traffic()
{
  static Traffic counted;
  return counted;
}

struct Environment::Libraries
{
  // deal.II starts PETSc, which would act on Weir's --help and --version. It would also obey a file
  // petscrc in the working folder, whose options can write files and start programs.
  std::string program = "weir";
  std::string option = "-skip_petscrc";
  std::array<char*, 3> arguments{program.data(), option.data(), nullptr};
  int argc = 2;
  char** argv = arguments.data();
  dealii::Utilities::MPI::MPI_InitFinalize mpi{argc, argv, 1};
};

Environment::Environment()
{
  trim_lone_start_up();
  libraries_ = std::make_unique<Libraries>();
  limit_threads();
  after_failure.emplace();
}

Environment::~Environment()
{
  after_failure.reset();
}

} // namespace weir::parallel
