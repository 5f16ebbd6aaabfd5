# Writes own-family.txt: what examples/own-family.ts should print. Run it in this folder with Rscript.
softplus <- structure(class = "link-glm", list(name = "softplus", linkfun = function(mu) log(expm1(mu)),
  linkinv = function(eta) log1p(exp(eta)), mu.eta = plogis, valideta = function(eta) TRUE))
row <- 0:1999
dose <- sin(row)
mu <- softplus$linkinv(2 + 3 * dose)
y <- floor(log(((row * 7919) %% 2003 + 0.5) / 2003) / log(mu / (1 + mu)))
fit <- glm(y ~ dose, MASS::negative.binomial(1, softplus), control = list(epsilon = 1e-14))
table <- coef(summary(fit, dispersion = 1))
writeLines(c(sprintf("%s: %.4f ± %.4f", c("(intercept)", "dose"), table[, 1], table[, 2]),
             sprintf("deviance: %.3f", deviance(fit))), "own-family.txt")
