#include "host/models/regression/choosing.hpp"

#include <algorithm>

#include "host/models/support/parameters.hpp"

namespace fleetcast::regression {

std::vector<Parameter> selection_parameters(std::vector<std::string> methods, std::string criterion) {
  return {
      choice_of("select", "How the terms are chosen; `none` is least squares on all.", std::move(methods)),
      {"criterion",
       ParameterType::word,
       std::move(criterion),
       "What judges a choice of terms.",
       0,
       0,
       {selection::kCriterionNames.begin(), selection::kCriterionNames.end()}},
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
          "squares.",
          {"true", "false"}),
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
  const auto index_in = [&](const auto& names, std::string_view parameter) {
    return std::ranges::find(names, arguments.word(parameter)) - names.begin();
  };
  const Options options{static_cast<Method>(index_in(kMethodNames, "select")),
                        static_cast<Criterion>(index_in(kCriterionNames, "criterion")),
                        arguments.integer("terms"), arguments.flag("shrink").value_or(true),
                        arguments.number("penalty")};
  const bool is_penalised =
      options.method == Method::lasso || options.method == Method::lars || options.method == Method::ridge;
  if (!is_penalised && (options.penalty || arguments.is_given("shrink"))) {
    arguments.refuse("penalty and shrink are for select=lasso, lars or ridge");
  }
  if (options.method == Method::ridge && options.shrink && options.most_terms) {
    arguments.refuse("ridge keeps every term unless it has shrink=false, so `terms` needs that too");
  }
  return options;
}

Equation equation_of(const selection::Problem& problem, const selection::Choice& choice) {
  const selection::Correlations& all = *problem.correlations;
  Equation equation{all.means[problem.target], choice.weights};
  for (std::size_t i = 0; i < choice.columns.size(); ++i) {
    equation.coefficients[i] *= all.spreads[problem.target] / all.spreads[choice.columns[i]];
    equation.constant -= equation.coefficients[i] * all.means[choice.columns[i]];
  }
  return equation;
}

}  // namespace fleetcast::regression
