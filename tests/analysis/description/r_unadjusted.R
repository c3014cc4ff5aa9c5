# Writes r_unadjusted.json: made-up data, and R's unadjusted intervals for them.
# Run in this folder: Rscript r_unadjusted.R
library(clubSandwich)
set.seed(7)
n <- 90
level <- factor(sample(c("a", "b", "c"), n, TRUE, c(0.5, 0.3, 0.2)))
clusters <- list(
  nested = as.integer(level) * 10 + sample(4, n, TRUE, c(0.5, 0.2, 0.2, 0.1)),
  crossed = sample(7, n, TRUE, 7:1)
)
y <- round(as.integer(level) + rnorm(40)[clusters$nested] + rnorm(7)[clusters$crossed] + rexp(n), 2)
event <- as.integer(runif(n) < plogis(y - mean(y)))

limits <- function(fit, cluster, confidence) {
  unname(as.matrix(conf_int(fit, "CR2", confidence, cluster = cluster)[c("CI_L", "CI_U")]))
}
clustered <- lapply(clusters, function(cluster) list(
  means = limits(lm(y ~ 0 + level), cluster, 0.95),
  mean_difference = limits(lm(y ~ level), cluster, 0.975)[-1, ],
  risk_difference = limits(lm(event ~ level), cluster, 0.975)[-1, ],
  log_odds_ratio_se = coef_test(
    glm(event ~ level, binomial, control = list(epsilon = 1e-14)), "CR2", cluster = cluster
  )$SE[-1]
))
jsonlite::write_json(
  list(level = level, y = y, event = event, clusters = clusters, clustered = clustered),
  "r_unadjusted.json", digits = 10
)
