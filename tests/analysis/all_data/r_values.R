# Writes r_values.json: made-up units with weights, and what R makes of them.
#     Rscript r_values.R
suppressMessages({ library(clubSandwich); library(jsonlite) })
set.seed(15)
n <- 90
units <- data.frame(level = rep(0:2, c(45, 30, 15)), weight = round(rlnorm(n, 0, 0.7), 3))
units$nested <- 5 * units$level + sample(0:4, n, TRUE, prob = 1:5)
units$spanning <- sample(0:7, n, TRUE)
units$y <- round(units$level + rnorm(15)[units$nested + 1] + rnorm(8)[units$spanning + 1] + rlnorm(n), 3)
units$unit <- seq_len(n) - 1

# CR2 for the weighted means of each cluster's mean in each level.
robust <- function(cluster) {
  cells <- aggregate(
    list(weight = units$weight, total = units$weight * units$y),
    list(level = units$level, cluster = units[[cluster]]), sum
  )
  fit <- lm(total / weight ~ 0 + factor(level), cells, weights = weight)
  covariance <- vcovCR(fit, cells$cluster, "CR2", inverse_var = FALSE)
  list(
    means = unname(coef(fit)), covariance = unname(as.matrix(covariance)),
    freedom = coef_test(fit, covariance)$df_Satt
  )
}
floors <- sapply(split(units, units$level), function(level) {
  shares <- level$weight / sum(level$weight)
  cov.wt(level["y"], shares)$cov * sum(shares^2)
})
welch <- t.test(units$y[units$level == 1], units$y[units$level == 0])
write_json(
  list(
    made_by = paste(R.version.string, "and clubSandwich", packageVersion("clubSandwich")),
    units = as.list(units), floors = unname(floors),
    robust = sapply(c("unit", "nested", "spanning"), robust, simplify = FALSE),
    welch = c(welch$conf.int, welch$p.value, unname(welch$parameter))
  ),
  "r_values.json", digits = NA, auto_unbox = TRUE
)
