# A Poisson regression with three absorbed factors, clustered by person. Prints the estimates and standard errors.
rows <- data.table::fread(commandArgs(TRUE)[1], nThread = 2)
fit <- fixest::fepois(y ~ x1 + x2 + x3 | person + firm + year, rows, cluster = ~person, nthreads = 2, notes = FALSE,
                      ssc = fixest::ssc(K.adj = FALSE))
numbers <- function(x) paste(sprintf("%.15g", x), collapse = ",")
cat(sprintf('{"estimates":[%s],"errors":[%s]}\n', numbers(coef(fit)), numbers(fixest::se(fit))))
