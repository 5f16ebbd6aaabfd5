# Logistic regression of y on the other columns of a CSV file. Prints the intercept and the coefficients.
rows <- data.table::fread(commandArgs(TRUE)[1])
fit <- glm.fit(cbind(1, as.matrix(rows[, !"y"])), rows$y, family = binomial())
cat("[", paste(sprintf("%.15g", fit$coefficients), collapse = ","), "]\n")
