#include "host/models/regression/choosing.hpp"

#include <algorithm>

#include "host/models/support/parameters.hpp"

namespace fleetcast::regression {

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
