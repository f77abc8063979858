#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace weir {

struct Options
{
  std::filesystem::path case_file;
  std::vector<std::string> settings;
  std::vector<std::string> definitions;
  std::filesystem::path output;
  int convergence = 0;
  bool check = false;
  bool resume = false;
  bool overwrite = false;
  bool quiet = false;
  bool is_worker = false;
  bool is_scratch = false; ///< See `Recorder`.

  /// If not empty, all that is asked for is to print this.
  std::string answer;
};

Options parse_options(const std::vector<std::string>& arguments);

} // namespace weir
