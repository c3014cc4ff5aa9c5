# Rscript r_reference.R writes r_reference.json: made-up data, and what R's survival gives for them.
library(survival)
set.seed(18)

make <- function(n, digits, competing) {
  level <- rep(0:2, length.out = n)
  first <- rexp(n, c(0.2, 0.1, 0.35)[level + 1])
  other <- if (competing) rexp(n, 0.12) else Inf
  lost <- runif(n, 0, c(14, 10, 18)[level + 1])
  time <- pmin(first, other, lost)
  data.frame(
    time = round(time, digits), level = level, weight = round(rlnorm(n, 0, 0.6), 3),
    ending = ifelse(time == lost, 0, ifelse(time == first, 1, 2)), cluster = sample(25, n, TRUE)
  )
}

one_level <- function(d, horizon) {
  d$state <- factor(d$ending, 0:2)
  d$id <- seq_len(nrow(d))
  fit <- survfit(Surv(time, state) ~ 1, d, weights = weight, id = id, influence = TRUE)
  at <- summary(fit, times = c(1, 2.5, horizon))
  # The influence on an area is the area under the influence on the curve.
  times <- c(0, fit$time)
  widths <- pmax(pmin(c(times[-1], Inf), horizon) - times, 0)
  area_error <- function(state) sqrt(sum((d$weight * fit$influence.pstate[, , state] %*% widths)^2))
  areas <- summary(fit, rmean = horizon)$table[, "rmean"]
  found <- list(
    risk = at$pstate[, 2], risk_se = at$std.err[, 2],
    mean = areas[[1]], mean_se = area_error(1)
  )
  if (all(d$ending < 2)) {
    fit <- survfit(Surv(time, ending) ~ 1, d, weights = weight, id = id, robust = TRUE)
    at <- summary(fit, times = c(1, 2.5, horizon))
    found <- c(found, list(kaplan_meier = at$surv, kaplan_meier_se = at$std.err))
  }
  found
}

analyse <- function(d, horizon = 5) {
  model <- Surv(time, ending == 1) ~ factor(level)
  cox <- coxph(model, d, weights = weight, robust = TRUE, eps = 1e-11, toler.chol = 1e-13)
  clustered <- coxph(model, d, weights = weight, cluster = cluster, eps = 1e-11, toler.chol = 1e-13)
  list(
    data = as.list(d), horizon = horizon, times = c(1, 2.5, horizon),
    levels = unname(lapply(split(d, d$level), one_level, horizon)),
    log_ratios = unname(coef(cox)), log_ratio_se = sqrt(diag(cox$var)),
    clustered_se = sqrt(diag(clustered$var))
  )
}

cases <- list(
  distinct = analyse(make(120, 5, FALSE)), tied = analyse(make(150, 0, FALSE)),
  competing = analyse(make(120, 5, TRUE)), competing_tied = analyse(make(150, 0, TRUE))
)
jsonlite::write_json(
  list(survival = as.character(packageVersion("survival")), cases = cases),
  "r_reference.json", digits = 12, auto_unbox = TRUE
)
