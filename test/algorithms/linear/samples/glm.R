# Writes glm-rows.csv, and in glm-expected.tsv what R's glm makes of it. Run it in this folder with Rscript.
set.seed(5)
n <- 150
d <- data.frame(a = round(rnorm(n), 2), b = round(runif(n, 0, 500)), year = sample(1990:2020, n, TRUE),
                g = sample(c("p", "q", "r", "s"), n, TRUE), h = sample(c("u", "v", "w"), n, TRUE))
d <- within(d, {
  region <- ifelse(g %in% c("p", "q"), "north", "south")
  seats <- c(p = 0.1, q = 0.7, r = 1.9, s = 0.3)[g]
  total <- a + b
  tenth <- 0.1
  third <- round(b / 3, 4)
  square <- year^2
  cube <- year^3
  stamp <- 1.7e9 + round(1000 * a) + sample(500, n, TRUE)
  trials <- sample(1:9, n, TRUE)
  some <- sample(0:3, n, TRUE)
  part <- round(runif(n, 0.2, 2.6), 1)
  time <- round(rnorm(n, 1, 0.4), 2)
  gated <- ifelse(g == "r", 0, 1)
  eta <- 0.8 * a - 0.002 * b + 0.6 * (g == "q") + 0.3
  hit <- rbinom(n, 1, plogis(eta))
  share <- round(rbinom(n, trials, plogis(eta)) / trials, 14)
  count <- rpois(n, exp(eta + time))
  huge <- rpois(n, exp(eta + 14))
  size <- round(eta + rnorm(n) + 1e6, 2)
  rm(eta)
})
write.csv(d, "glm-rows.csv", row.names = FALSE, quote = FALSE)
d <- read.csv("glm-rows.csv")

cases <- read.table(header = TRUE, text = "
name                    family   target features           weights offset
logistic                binomial hit    a,g,b,h            NA      NA
whole-weights           binomial hit    a,g                trials  NA
zero-weights            binomial hit    a,b,g              some    NA
fractional-weights      binomial hit    a,g                part    NA
proportions             binomial share  a,b,g              trials  NA
logistic-offset         binomial hit    a,g                trials  time
level-of-weight-zero    binomial hit    a,g                gated   NA
sum-and-constant        binomial hit    tenth,a,b,total,g  NA      NA
nested-levels           binomial hit    g,region,a         NA      NA
nesting-levels          binomial hit    region,a,g         NA      NA
number-of-level         binomial hit    g,seats,a          NA      NA
level-of-number         binomial hit    seats,a,g          NA      NA
nearly-equal-columns    binomial hit    b,a,third          NA      NA
cubic-in-years          binomial hit    year,square,g,cube NA      NA
timestamps              binomial hit    stamp,a            NA      NA
counts                  poisson  count  a,g,b,h            NA      NA
exposure                poisson  count  a,g                some    time
fractional-count-weight poisson  count  a,g                part    NA
huge-counts             poisson  huge   a,g,b              NA      NA
rates                   poisson  share  a,g                NA      NA
linear                  gaussian size   a,g,b,h            NA      NA
weighted-linear         gaussian size   a,g,total,b        part    time
linear-cubic            gaussian size   year,square,cube   NA      NA
")
numbers <- function(x) paste(sprintf("%.14g", x), collapse = ",")
for (i in seq_len(nrow(cases))) {
  case <- cases[i, ]
  formula <- reformulate(strsplit(case$features, ",")[[1]], case$target)
  w <- if (is.na(case$weights)) NULL else d[[case$weights]]
  o <- if (is.na(case$offset)) NULL else d[[case$offset]]
  fit <- suppressWarnings(glm(formula, case$family, d, weights = w, offset = o))
  # R takes standard errors from the weights before its last step, so fit again from the answer.
  fit <- suppressWarnings(glm(formula, case$family, d, weights = w, offset = o, etastart = fit$linear.predictors))
  table <- suppressWarnings(coef(summary(fit)))
  column <- function(j) numbers(table[, j][names(coef(fit))])
  cases[i, c("estimates", "errors", "p")] <- c(column(1), column(2), column(4))
  cases[i, "figures"] <- numbers(c(nobs(fit), fit$df.residual, fit$deviance, fit$null.deviance, fit$aic))
  cases[i, "fitted"] <- numbers(fitted(fit)[1:3])
}
write.table(cases, "glm-expected.tsv", sep = "\t", row.names = FALSE, quote = FALSE)
