# The reference for glm. R's own glm clamps its links and stops early, so on outliers and under separation it is not at
# the maximum. So the maximum comes from Fisher scoring by QR, with exact links. Where the problem is regular, glm and
# sandwich are then started there, and give the other figures. Absorbed factors are ordinary factors here.
suppressPackageStartupMessages({ library(jsonlite); library(sandwich) })

# The logarithms of the mean, of one less the mean, and of the derivative.
BINARY <- list(
  logit = function(e) list(plogis(e, log.p = TRUE), plogis(-e, log.p = TRUE), dlogis(e, log = TRUE)),
  probit = function(e) list(pnorm(e, log.p = TRUE), pnorm(-e, log.p = TRUE), dnorm(e, log = TRUE)),
  cloglog = function(e) { h <- exp(pmin(e, 300)); list(ifelse(e < -40, e, log(-expm1(-h))), -h, pmin(e, 300) - h) })

family_of <- function(o, theta = 1) {
  link <- sub("inverse-square", "1/mu^2", o$link)
  switch(o$family,
    tweedie = statmod::tweedie(o$power, 0),
    "negative-binomial" = MASS::negative.binomial(theta),
    do.call(switch(o$family, gamma = "Gamma", "inverse-gaussian" = "inverse.gaussian", o$family), list(link = link)))
}

# Each row's deviance, working weight and score.
rows_at <- function(eta, y, w, family) {
  times <- function(a, b) ifelse(a == 0, 0, a * b)
  if (family$link %in% names(BINARY)) {
    l <- BINARY[[family$link]](eta)
    deviance <- 2 * (times(y, log(y) - l[[1]]) + times(1 - y, log1p(-y) - l[[2]]))
    score <- times(y, exp(l[[3]] - l[[1]])) - times(1 - y, exp(l[[3]] - l[[2]]))
    return(list(deviance = sum(w * deviance), weight = w * exp(2 * l[[3]] - l[[1]] - l[[2]]), score = w * score))
  }
  is_log <- startsWith(family$link, "log") || family$link == "mu^0"
  if (!family$valideta(eta)) return(list(deviance = Inf))
  mu <- if (is_log) exp(pmax(eta, -300)) else family$linkinv(eta)
  slope <- if (is_log) mu else family$mu.eta(eta)
  if (family$family != "gaussian" && any(mu <= 0)) return(list(deviance = Inf))
  deviance <- sum(family$dev.resids(y, mu, w))
  if (startsWith(family$family, "Negative")) {
    theta <- get(".Theta", environment(family$variance))
    deviance <- 2 * sum(w * (times(y, log(y / mu)) - (y + theta) * log1p((y - mu) / (mu + theta))))
  }
  list(deviance = deviance, weight = w * slope^2 / family$variance(mu), score = w * slope * (y - mu) / family$variance(mu))
}

maximise <- function(X, y, w, offset, family, beta = NULL) {
  centre <- weighted.mean(y, w)
  start <- if (family$link == "mu^0") log(centre) else family$linkfun(centre)
  if (is.null(beta)) beta <- qr.coef(qr(X, tol = 1e-14), rep(start, nrow(X)))
  at <- function(beta) rows_at(drop(X %*% beta) + offset, y, w, family)
  here <- at(beta)
  unit <- sum(w * (y - centre)^2) / family$variance(centre) / length(y)
  for (iteration in 1:600) {
    root <- sqrt(here$weight)
    decomposition <- qr(X * root, tol = 1e-300)
    step <- qr.coef(decomposition, ifelse(root > 0, here$score / root, 0))
    # Rows far on the wrong side have huge working residuals, whose rounding in QR can keep the steps from settling.
    if (iteration > 100 && all(diag(qr.R(decomposition)) != 0)) {
      R <- qr.R(decomposition)
      step[decomposition$pivot] <- backsolve(R, backsolve(R, crossprod(X, here$score)[decomposition$pivot], transpose = TRUE))
    }
    step[!is.finite(step)] <- 0
    gain <- sum(here$weight * drop(X %*% step)^2)
    # Further along a direction of separation, the steps would be rounding.
    is_moving <- max(abs(X %*% step) / (1 + abs(X %*% beta))) > 1e-3
    if (gain < (if (is_moving) 1e-14 else 1e-21) * (here$deviance + 1e-3 * unit)) break
    # With nearly dependent columns, the deviance's rounding can hide what a small step gains.
    if (!is_moving && iteration > 100 && gain < 1e-9 * here$deviance) {
      beta <- beta + step / 2
      here <- at(beta)
      next
    }
    # Rows that are far on the wrong side have no weight, and make the step absurd. Damping restores it.
    for (least in c(0, 1e-20, 1e-14, 1e-8)) {
      if (isTRUE(at(beta + step / 1024)$deviance <= here$deviance * (1 + 1e-11))) break
      damped <- here$weight + 1e-3 * abs(here$score) + least * max(here$weight)
      step <- qr.coef(qr(X * sqrt(damped), tol = 1e-300), ifelse(damped > 0, here$score / sqrt(damped), 0))
    }
    for (halving in 0:100) {
      there <- at(beta + step / 2^halving)
      if (is.finite(there$deviance) && there$deviance <= here$deviance * (1 + 1e-11)) break
    }
    if (halving == 100) break
    # A step that overshoots is cut to where the score along it would be 0.
    share <- 1 / 2^halving
    after <- sum(there$score * drop(X %*% step))
    if (isTRUE(after < -0.3 * gain)) share <- share * gain / (gain - after)
    if (!isTRUE(at(beta + share * step)$deviance <= here$deviance * (1 + 1e-11))) share <- 1 / 2^halving
    beta <- beta + share * step
    here <- at(beta)
  }
  eta <- drop(X %*% beta) + offset
  inverse <- tryCatch(chol2inv(qr.R(decomposition)), error = function(e) diag(Inf, ncol(X)))
  list(beta = beta, eta = eta, deviance = here$deviance, variances = diag(inverse), unit = unit,
       pearson = sum((here$score^2 / here$weight)[here$weight > 0]),
       separated = any(y %in% 0:1) && is_moving,
       settled = abs(step) * apply(abs(X), 2, max) < 1e-7)
}

solve_multinomial <- function(X, y, w) {
  decomposition <- qr(X, tol = 1e-14)
  Q <- qr.Q(decomposition) * sqrt(nrow(X))
  start <- nnet::multinom(factor(y) ~ 0 + Q, weights = w, trace = FALSE)
  B <- t(coef(start))
  for (iteration in 1:8) {
    P <- exp(cbind(0, Q %*% B))
    P <- P / rowSums(P)
    scores <- do.call(cbind, lapply(1:2, function(k) Q * (w * ((y == k) - P[, k + 1]))))
    part <- function(k, l) crossprod(Q, Q * (w * P[, k + 1] * ((k == l) - P[, l + 1])))
    inverse <- solve(rbind(cbind(part(1, 1), part(1, 2)), cbind(part(2, 1), part(2, 2))))
    B <- B + drop(inverse %*% colSums(scores))
  }
  back <- kronecker(diag(2), backsolve(qr.R(decomposition), diag(ncol(X)))) * sqrt(nrow(X))
  list(beta = drop(back %*% c(B)), deviance = -2 * sum(w * log(P[cbind(seq_along(y), y + 1)])), separated = FALSE, unit = 1,
       variances = diag(back %*% inverse %*% t(back)), sandwich = colSums((scores %*% inverse %*% t(back))^2), settled = TRUE)
}

solve_negative_binomial <- function(X, y, w, offset, o) {
  theta <- 1
  fit <- NULL
  for (turn in 1:200) {
    fit <- maximise(X, y, w, offset, family_of(o, theta), if (!isTRUE(fit$separated)) fit$beta)
    mu <- exp(fit$eta)
    score <- function(t) sum(w * (digamma(exp(t) + y) - digamma(exp(t)) - log1p(mu / exp(t)) + (mu - y) / (mu + exp(t))))
    following <- if (score(9) > 0) 1e6 * max(1, weighted.mean(y, w)) else exp(uniroot(score, c(-15, 9), tol = 1e-13)$root)
    if (abs(following / theta - 1) < 1e-9) break
    theta <- following
  }
  c(fit, theta = theta)
}

official_figures <- function(fit, X, d, offset, o) {
  family <- family_of(o, fit$theta)
  model <- glm(d$y ~ 0 + X, family, weights = d$w, offset = offset, start = fit$beta, control = list(maxit = 1, epsilon = 1e-12))
  figures <- list()
  if (o$family != "negative-binomial" && fit$deviance > 1e-9 * fit$unit) figures$aic <- model$aic
  if (!is.null(o$robust) || !is.null(o$cluster)) {
    # The sandwich is taken in orthogonal columns, since its products cancel in nearly dependent ones.
    decomposition <- qr(X * sqrt(model$weights), tol = 1e-300)
    back <- backsolve(qr.R(decomposition), diag(ncol(X)))
    Z <- X %*% back
    model <- glm(d$y ~ 0 + Z, family, weights = d$w, offset = offset, etastart = fit$eta, control = list(maxit = 1, epsilon = 1e-12))
    type <- if (is.null(o$robust)) "HC0" else o$robust
    V <- if (is.null(o$cluster)) vcovHC(model, type) else vcovCL(model, cluster = d[o$cluster], type = type)
    figures$variances <- if (type != "HC3" || max(hatvalues(model)) < 0.9999) diag(back %*% V %*% t(back)) else NA * fit$beta
  }
  figures
}

test_terms <- function(fit, whole, d, offset, o, formula, dispersion, absorbed) {
  labels <- attr(terms(formula), "term.labels")
  sapply(setdiff(drop.scope(formula), absorbed), function(label) {
    X <- whole[, attr(whole, "assign") != match(label, labels), drop = FALSE]
    X <- X[, independent(X), drop = FALSE]
    if (!"(Intercept)" %in% colnames(X)) return(NA)
    reduced <- maximise(X, d$y, d$w, offset, family_of(o, fit$theta))$deviance
    if (o$family == "gaussian") nrow(d) * log(reduced / fit$deviance) else (reduced - fit$deviance) / dispersion
  })
}

independent <- function(X) {
  decomposition <- qr(X, tol = 1e-9)
  seq_len(ncol(X)) %in% decomposition$pivot[seq_len(decomposition$rank)]
}

solve_problem <- function(folder) {
  problem <- fromJSON(file.path(folder, "problem.json"))
  o <- problem$options
  d <- subset(read.csv(file.path(folder, "rows.csv")), keep == 1)
  d$o <- as.numeric(d$o)
  absorbed <- sprintf("factor(%s)", unlist(problem$absorbed))
  formula <- reformulate(c(absorbed, problem$terms))
  whole <- model.matrix(formula, d)
  is_class <- o$link %in% names(BINARY)
  fitted <- d$w > 0
  while (grepl("binomial|poisson|tweedie", o$family)) {
    before <- sum(fitted)
    for (name in problem$absorbed) {
      mixed <- ave(fitted & d$y > 0, d[[name]], FUN = any) & ave(fitted & (d$y < 1 | !is_class), d[[name]], FUN = any)
      fitted <- fitted & mixed
    }
    if (sum(fitted) == before) break
  }
  assign <- attr(whole, "assign")
  whole <- structure(whole[fitted, , drop = FALSE], assign = assign)
  d <- d[fitted, ]
  if (nrow(d) == 0 || all(d$y == 0) || (is_class && all(d$y == 1))) return(list(refused = TRUE))
  usable <- independent(whole)
  X <- whole[, usable, drop = FALSE]
  predictors <- if (o$family == "multinomial") 2 else 1
  fit <- switch(o$family,
    multinomial = solve_multinomial(X, d$y, d$w),
    "negative-binomial" = solve_negative_binomial(X, d$y, d$w, d$o, o),
    maximise(X, d$y, d$w, d$o, family_of(o)))

  freedom <- predictors * (nrow(X) - ncol(X))
  dispersion <- if (o$family %in% c("binomial", "poisson", "negative-binomial", "multinomial")) 1 else fit$pearson / freedom
  is_plain <- is.null(o$robust) && is.null(o$cluster)
  variances <- if (is_plain) fit$variances * dispersion else NA * fit$beta
  result <- list(rows = nrow(d), freedom = freedom, separated = fit$separated, deviance = fit$deviance, small = 1e-3 * fit$unit)
  if (predictors > 1) {
    if (is.null(o$cluster) && identical(o$robust, "HC0")) variances <- fit$sandwich
  } else {
    if (isTRUE(fit$theta < 1000)) result$theta <- fit$theta
    if (!startsWith(problem$terms, "0")) result$nullDeviance <- maximise(matrix(1, nrow(X)), d$y, d$w, d$o, family_of(o, fit$theta))$deviance
    limit <- switch(o$link, logit = 25, probit = 7, cloglog = 3, log = 30, Inf)
    if (!fit$separated && max(abs(fit$eta)) < limit && freedom > 0) {
      figures <- official_figures(fit, X, d, d$o, o)
      result$aic <- figures$aic
      if (!is_plain) variances <- figures$variances
    }
    if (isTRUE(o$anova) && fit$deviance > result$small) result$anova <- I(unname(test_terms(fit, whole, d, d$o, o, formula, dispersion, absorbed)))
  }
  shown <- rep(length(absorbed) == 0 | assign > length(absorbed), predictors)
  usable <- rep(usable, predictors)
  is_known <- !fit$separated | (fit$settled & fit$variances * fit$unit * apply(X^2, 2, max) < 1e6)
  spread <- function(values) I(unname(replace(rep(NA_real_, length(usable)), usable, ifelse(rep_len(is_known, length(values)), values, NA))[shown]))
  is_exact <- freedom == 0 || fit$deviance < result$small
  c(result, list(aliased = I(!usable[shown]), estimates = spread(fit$beta), errors = spread(if (is_exact) NA * variances else sqrt(variances)),
                 units = spread(sqrt(fit$variances * if (is_exact) fit$unit else dispersion))))
}

for (folder in commandArgs(TRUE)) {
  try(write_json(suppressWarnings(solve_problem(folder)), file.path(folder, "reference.json"), auto_unbox = TRUE, digits = I(17), na = "null"))
}
