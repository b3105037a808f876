#include "host/models/regression/choosing.hpp"

#include <algorithm>

#include "host/models/support/parameters.hpp"

namespace fleetcast::regression {
namespace {

Solution in_user_units(const selection::Problem& problem, selection::Choice choice) {
  const selection::Correlations& all = *problem.correlations;
  Solution solution{{}, all.means[problem.target], choice.weights};
  for (std::size_t i = 0; i < choice.columns.size(); ++i) {
    solution.coefficients[i] *= all.spreads[problem.target] / all.spreads[choice.columns[i]];
    solution.constant -= solution.coefficients[i] * all.means[choice.columns[i]];
  }
  solution.choice = std::move(choice);
  return solution;
}

}  // namespace

std::vector<Parameter> selection_parameters(std::vector<std::string> methods) {
  methods.insert(methods.begin(), "auto");
  return {
      choice_of("select",
                "How the terms are chosen; `auto` is the lasso with `shrink`, and `none` takes all.",
                std::move(methods)),
      choice_of("criterion",
                "What judges a choice of terms; `auto` is AICc with `shrink`, and otherwise BIC.",
                {"auto", "aic", "aicc", "bic"}),
      {"terms",
       ParameterType::integer,
       "auto",
       "The most terms besides the constant; `auto` is half the rows.",
       1,
       10'000,
       {"auto"}},
      choice_of(
          "shrink",
          "For lasso, lars and ridge: keep their shrunken coefficients, or refit the chosen terms by least "
          "squares; `auto` keeps them for `select=auto` or a given `penalty`.",
          {"auto", "true", "false"}),
      {"penalty",
       ParameterType::number,
       "auto",
       "For lasso, lars and ridge: the penalty, on terms and a target of variance 1.",
       0,
       1e6,
       {"auto"}}};
}

selection::Options selection_of(const Arguments& arguments) {
  using namespace selection;
  const auto index_of = [](const auto& names, const std::string& word) {
    return std::ranges::find(names, word) - names.begin();
  };
  const std::string& method = arguments.word("select");
  const std::string& criterion = arguments.word("criterion");
  Options options{.most_terms = arguments.integer("terms"), .penalty = arguments.number("penalty")};
  options.method = method == "auto" ? Method::lasso : static_cast<Method>(index_of(kMethodNames, method));
  options.shrink = arguments.flag("shrink").value_or(method == "auto" || options.penalty);
  options.criterion = criterion != "auto" ? static_cast<Criterion>(index_of(kCriterionNames, criterion))
                      : options.shrink    ? Criterion::aicc
                                          : Criterion::bic;

  const bool is_penalised =
      options.method == Method::lasso || options.method == Method::lars || options.method == Method::ridge;
  if (!is_penalised && (options.penalty || options.shrink)) {
    arguments.refuse("penalty and shrink are for select=lasso, lars or ridge");
  }
  if (options.method == Method::none && options.most_terms) {
    arguments.refuse("select=none takes every term; `terms` needs a method that chooses, such as forward");
  }
  if (options.method == Method::ridge && options.shrink && options.most_terms) {
    arguments.refuse("ridge keeps every term unless it has shrink=false, so `terms` needs that too");
  }
  return options;
}

bool tries_changes(const Arguments& arguments) {
  return arguments.word("select") == "auto" && selection_of(arguments).shrink;
}

Solution solve(const selection::Problem& problem, const selection::Options& options, Random random,
               std::optional<Change> change) {
  const selection::Correlations& all = *problem.correlations;
  selection::Choice plain = select(problem, options, random);
  if (!change || !all.varies(change->difference) || !all.varies(problem.target)) {
    return in_user_units(problem, std::move(plain));
  }
  selection::Problem other = problem;
  other.target = change->difference;
  selection::Choice changed = select(other, options, random);
  if (!(score_of(other, options, changed) < score_of(problem, options, plain))) {
    return in_user_units(problem, std::move(plain));
  }

  Solution solution = in_user_units(other, std::move(changed));
  std::vector<int>& columns = solution.choice.columns;
  const auto place = std::ranges::lower_bound(columns, change->earlier) - columns.begin();
  if (place == std::ssize(columns) || columns[place] != change->earlier) {
    columns.insert(columns.begin() + place, change->earlier);
    solution.coefficients.insert(solution.coefficients.begin() + place, 0);
  }
  solution.coefficients[place] += 1;
  const double ratio = all.spreads[other.target] / all.spreads[problem.target];
  solution.choice.unexplained *= ratio * ratio;
  return solution;
}

}  // namespace fleetcast::regression
