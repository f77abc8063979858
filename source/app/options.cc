#include "weir/app/options.h"

#include "weir/base/text.h"
#include "weir/base/version.h"
#include "weir/input/entries.h"

#include <boost/program_options.hpp>
#include <fmt/format.h>

#include <sstream>

namespace weir {
namespace {

namespace po = boost::program_options;

const char* const usage =
    "Usage: weir CASE.prm [options], alone or under mpirun\n\n"
    "Solves convection, diffusion and reaction at high order, conservatively,\n"
    "and within its bounds at any time step.\n\n";

const char* const statuses = "\nExit status: 0 done; 1 the run failed; 2 bad input;\n"
                             "3 stopped by a signal, with a checkpoint.\n";

po::options_description describe_options(Options& options, std::string& output)
{
  po::options_description all("Options", 90);
  const auto add = [&](const char* name, const po::value_semantic* value, const char* meaning) {
    all.add_options()(name, value, meaning);
  };
  add("set", po::value(&options.settings)->value_name("ENTRY=VALUE"),
      "Override an entry, as in 'Mesh/Cells=256,256'. Repeatable.");
  add("define", po::value(&options.definitions)->value_name("NAME=VALUE"),
      "Override one of the Constants. Repeatable.");
  add("output", po::value(&output)->value_name("DIR"),
      "The output folder. Default: output/<case name>.");
  add("check", po::bool_switch(&options.check),
      "Validate the case and print its set-up; write nothing.");
  add("convergence", po::value(&options.convergence)->value_name("N"),
      "N runs, doubling the cells each time. Prints errors and orders, and writes "
      "convergence.csv.");
  add("resume", po::bool_switch(&options.resume), "Continue from the newest whole checkpoint.");
  add("overwrite", po::bool_switch(&options.overwrite), "Discard an unfinished run's checkpoint.");
  add("quiet", po::bool_switch(&options.quiet), "Print only warnings and errors.");
  add("worker", po::bool_switch(&options.is_worker),
      "Serve the Python package, on standard input and output.");
  all.add_options()("print-parameters", "Print a commented template of the parameter file.");
  all.add_options()("version", "Print the version.");
  all.add_options()("help,h", "Print this.");
  return all;
}

std::string answer_to(const po::variables_map& given, const po::options_description& description)
{
  std::ostringstream answer;
  if (given.count("help") != 0) {
    answer << usage << description << statuses;
  } else if (given.count("version") != 0) {
    answer << "weir " << version() << '\n';
  } else if (given.count("print-parameters") != 0) {
    std::vector<std::string> defaults;
    for (const Entry& entry : entries())
      defaults.push_back(entry.default_value);
    answer << parameter_file(defaults, true);
  }
  return answer.str();
}

} // namespace

Options parse_options(const std::vector<std::string>& arguments)
{
  Options options;
  std::string output;
  const po::options_description description = describe_options(options, output);
  po::variables_map given;
  std::vector<std::string> files;
  try {
    const po::parsed_options parsed =
        po::command_line_parser(arguments)
            .options(description)
            .style(po::command_line_style::default_style & ~po::command_line_style::allow_guessing)
            .run();
    files = po::collect_unrecognized(parsed.options, po::include_positional);
    po::store(parsed, given);
    po::notify(given);
  } catch (const po::unknown_option& error) {
    std::vector<std::string> names;
    for (const auto& option : description.options())
      names.push_back("--" + option->long_name());
    throw input_error({}, fmt::format("unknown option '{}'.{}", error.get_option_name(),
                                      suggestion(error.get_option_name(), names)));
  } catch (const po::error& error) {
    throw input_error({}, fmt::format("{}. See 'weir --help'.", error.what()));
  }

  options.answer = answer_to(given, description);
  if (!options.answer.empty() || options.is_worker)
    return options;
  if (files.size() != 1)
    throw input_error(
        {}, fmt::format("expected one case file, but got {}. See 'weir --help'.", files.size()));
  if (given.count("convergence") != 0 && (options.convergence < 1 || options.convergence > 30))
    throw input_error({}, "--convergence takes a number of runs from 1 to 30.");
  if (options.resume && (options.overwrite || options.convergence > 0))
    throw input_error({}, "--resume cannot be combined with --overwrite or --convergence.");
  options.case_file = files[0];
  options.output =
      output.empty() ? "output" / options.case_file.stem() : std::filesystem::path(output);
  return options;
}

} // namespace weir
