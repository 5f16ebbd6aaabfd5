# Writes glmnet.json: glmnet's answers for rows.libsvm, in Rankwise's terms. Run it in this folder.
library(glmnet)
lines <- strsplit(readLines("rows.libsvm"), "[ :]")
label <- sapply(lines, function(cells) as.numeric(cells[1]))
x <- t(sapply(lines, function(cells) {
  pairs <- matrix(as.numeric(cells[-1]), 2)
  replace(numeric(12), pairs[1, ], pairs[2, ])
}))
n <- nrow(x)
row <- seq_len(n) - 1
deviations <- sqrt(colMeans(x^2) - colMeans(x)^2)

# glmnet rescales the factors to a mean of 1.
fit <- function(y, family, l1, l2 = 0, factors = rep(1, 12), ...) {
  model <- glmnet(x, y, family, alpha = l1 / (l1 + l2), lambda = (l1 + l2) * mean(factors) / n * c(4, 2, 1),
    penalty.factor = factors, thresh = 1e-14, ...)
  scaled <- sapply(if (is.list(model$beta)) model$beta else list(model$beta), function(beta) beta[, 3]) * deviations
  deviance(model)[3] / 2 + sum(factors * (l1 * abs(scaled) + l2 * scaled^2 / 2))
}
path <- glmnet(x, label, "binomial", alpha = 0.5, nlambda = 5, lambda.min.ratio = 0.1, thresh = 1e-14)

# King and Zeng's correction, by its formula.
plain <- glm(label > 0 ~ x, binomial, control = list(epsilon = 1e-14))
design <- model.matrix(plain)
xi <- rowSums(design %*% vcov(plain) * design) * (fitted(plain) - 0.5)
unbiased <- coef(plain) - drop(vcov(plain) %*% crossprod(design, plain$weights * xi))

jsonlite::write_json(digits = 12, auto_unbox = TRUE, pretty = TRUE, path = "glmnet.json", list(
  nonnegative = fit(label, "gaussian", 3, lower.limits = 0),
  factors = fit(label, "binomial", 8, 2, c(0, 3, rep(1, 10))),
  poisson = fit((label > 0) * 2 + row %% 3, "poisson", 6, 3, offset = log(1 + row %% 4)),
  multinomial = fit(ifelse(label > 0, 2, x[, 6] > 0), "multinomial", 4),
  elasticL1 = path$lambda * n / 2,
  elasticNonzeros = path$df,
  unbiased = unname(unbiased)
))
