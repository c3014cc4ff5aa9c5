# Writes survey_values.json: a made-up survey, and what R's survey package makes of it.
#     Rscript survey_values.R
suppressMessages({ library(survey); library(jsonlite) })
options(survey.lonely.psu = "adjust")
set.seed(26)
n <- 160
units <- data.frame(stratum = sample(0:5, n, TRUE), level = sample(0:2, n, TRUE, prob = 3:1))
# Sampling units are numbered within strata, and stratum 5 has only one.
units$psu <- ifelse(units$stratum == 5, 0, sample(0:3, n, TRUE))
units$weight <- round(rlnorm(n, units$stratum / 4, 0.5), 3)
units$y <- round(units$level + units$stratum / 2 + rnorm(24)[4 * units$stratum + units$psu + 1] + rnorm(n), 3)
# Leaving these out takes away whole sampling units.
units$kept <- as.integer(units$psu != 3 & runif(n) < 0.8)

levels_of <- function(design) {
  fit <- svyglm(y ~ 0 + factor(level), design)
  list(means = unname(coef(fit)), covariance = unname(vcov(fit)), freedom = degf(design))
}
clustered <- svydesign(~psu, strata = ~stratum, weights = ~weight, data = units, nest = TRUE)
stratified <- svydesign(~1, strata = ~stratum, weights = ~weight, data = units)

# Episodes of follow-up, each with its own weight.
times <- data.frame(level = rep(0:2, 20), time = ceiling(rexp(60, 0.1)), ending = rbinom(60, 1, 0.7))
times$unit <- seq_len(60) - 1
episodes <- survSplit(Surv(time, ending) ~ ., times, cut = c(4, 10), start = "start")
episodes$weight <- round(rlnorm(nrow(episodes), 0, 0.4), 3)
cox <- coxph(Surv(start, time, ending) ~ factor(level), episodes, weights = weight, cluster = unit)
curve <- summary(
  survfit(Surv(start, time, ending) ~ 1, episodes, weights = weight, id = unit, robust = TRUE), 12
)
write_json(
  list(
    units = as.list(units), clustered = levels_of(clustered), stratified = levels_of(stratified),
    subset = levels_of(subset(clustered, kept == 1)), episodes = as.list(episodes),
    log_ratios = unname(coef(cox)), errors = unname(sqrt(diag(vcov(cox)))),
    risk = 1 - curve$surv, risk_error = curve$std.err
  ),
  "survey_values.json", digits = NA, auto_unbox = TRUE
)
