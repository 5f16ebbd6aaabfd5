# Writes panel.csv, and in models.json what R makes of it. Run it in this folder with an Rscript that has MASS, nnet,
# sandwich, statmod and jsonlite. Absorbed factors are ordinary ones here, without the levels that fit perfectly.
library(sandwich)
set.seed(8)
n <- 240
d <- data.frame(a = round(rnorm(n), 2), b = round(runif(n, 1, 9), 1), g = sample(c("p", "q", "r"), n, TRUE),
                person = sample(40, n, TRUE), year = sample(6, n, TRUE), trials = sample(2:9, n, TRUE))
d <- within(d, {
  eta <- 0.5 * a + 0.3 * (g == "q") + sin(person) - 0.05 * b
  hit <- rbinom(n, 1, plogis(eta))
  wins <- rbinom(n, trials, plogis(eta))
  count <- rnbinom(n, 3, mu = exp(eta))
  amount <- round(rgamma(n, 6, 6 / (4 + eta)), 3)
  claim <- count * amount
  choice <- c("bus", "car", "train")[1 + hit + (wins > 3)]
  rm(eta)
})
write.csv(d, "panel.csv", row.names = FALSE, quote = FALSE)
d <- read.csv("panel.csv")
tight <- list(epsilon = 1e-14, maxit = 200)
fit <- function(formula, family, data = d, ...) glm(formula, family, data, control = tight, ...)
case <- function(options, model, V = vcov(model), shown = TRUE, ...) {
  if (is.character(shown)) shown <- names(coef(model)) %in% shown
  list(options = options, estimates = I(unname(coef(model)[shown])), errors = I(unname(sqrt(diag(V))[shown])),
       figures = c(list(rows = nobs(model), deviance = deviance(model), nullDeviance = model$null.deviance,
                        residualDegreesOfFreedom = model$df.residual, aic = model$aic), list(...)))
}
plain <- function(formula, name, family) {
  link <- sub("1/mu^2", "inverse-square", family$link, fixed = TRUE)
  case(list(formula = formula, family = name, link = link), fit(as.formula(formula), family))
}
mixed <- subset(d, ave(hit, person) > 0 & ave(hit, person) < 1)
nonzero <- subset(d, ave(count, person) > 0)
counts <- fit(count ~ a * g + b, poisson)
shape <- MASS::glm.nb(count ~ a + g, d, control = glm.control(1e-13, 200))
logit <- fit(hit ~ a + g + factor(person) + factor(year), binomial, mixed)
rates <- fit(count ~ a + b + factor(person) + factor(year), poisson, nonzero)
linear <- fit(amount ~ a + b + factor(person), gaussian, subset(d, ave(a, person, FUN = length) > 1))
classes <- nnet::multinom(choice ~ a + g, d, reltol = 1e-16, maxit = 1000, trace = FALSE)
cases <- list(
  plain("hit ~ a + g", "binomial", binomial("probit")),
  plain("hit ~ a + g", "binomial", binomial("cloglog")),
  plain("cbind(wins, trials - wins) ~ a + b", "binomial", binomial()),
  plain("cbind(wins, trials - wins) ~ a + b", "quasibinomial", quasibinomial()),
  plain("wins ~ b + g", "poisson", poisson("identity")),
  plain("wins ~ a + g", "poisson", poisson("sqrt")),
  plain("count ~ 0 + g + a", "quasipoisson", quasipoisson()),
  plain("amount ~ 0 + a + b", "gaussian", gaussian()),
  plain("amount ~ a + g", "gaussian", gaussian("log")),
  plain("amount ~ a + g", "gamma", Gamma()),
  plain("amount ~ a * g", "gamma", Gamma("identity")),
  plain("amount ~ a + g", "inverse-gaussian", inverse.gaussian()),
  case(list(formula = "cbind(wins, trials - wins) ~ a", weights = "year"), glm(cbind(wins, trials - wins) ~ a, binomial, d, year, control = tight)),
  case(list(formula = "claim ~ a + g", family = "tweedie", power = 1.4), fit(claim ~ a + g, statmod::tweedie(1.4, 0))),
  case(list(formula = "count ~ a + g", family = "negative-binomial"), shape, theta = shape$theta),
  case(list(formula = "count ~ a * g + b", family = "poisson", robust = "HC3"), counts, vcovHC(counts, "HC3")),
  case(list(formula = "count ~ a * g + b", family = "poisson", robust = "HC1", cluster = c("person", "year")), counts,
       vcovCL(counts, d[c("person", "year")], type = "HC1")),
  c(case(list(formula = "count ~ a * g + b", family = "poisson", anova = TRUE), counts), list(tests = drop1(counts, test = "LRT")[-1, "Pr(>Chi)"])),
  case(list(formula = "hit ~ a + g | person + year", cluster = "person"), logit, vcovCL(logit, mixed$person, type = "HC0"), c("a", "gq", "gr")),
  c(case(list(formula = "count ~ a + b | person + year", family = "poisson"), rates, shown = c("a", "b")), list(fitted = unname(fitted(rates)[1:3]))),
  # A person with one row has the leverage 1, for which R has no HC3, so only the deviance is the same.
  replace(case(list(formula = "amount ~ a + b | person", family = "gaussian", robust = "HC3"), linear, vcovHC(linear, "HC3"), c("a", "b")),
          "figures", list(list(deviance = deviance(linear)))),
  list(options = list(formula = "choice ~ a + g", family = "multinomial"), estimates = c(t(coef(classes))),
       errors = unname(sqrt(diag(vcov(classes)))), figures = list(deviance = deviance(classes), aic = AIC(classes))))
ends <- with(predict(counts, d[1:3, ], se.fit = TRUE), exp(fit + outer(se.fit, qnorm(c(0.05, 0.95)))))
jsonlite::write_json(list(cases = cases, ends = t(unname(ends))), "models.json", auto_unbox = TRUE, digits = I(10), na = "null")
