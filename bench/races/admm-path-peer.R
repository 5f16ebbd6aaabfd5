# Arguments: file, loss, penalties, ratio, folds. It prints the path in Rankwise's terms.
given <- commandArgs(TRUE)
table <- data.table::fread(given[1], nThread = 2)
y <- table$y
x <- as.matrix(table[, !"y"])
set.seed(1)
cv <- glmnet::cv.glmnet(x, y, family = if (given[2] == "squared") "gaussian" else "binomial",
  nlambda = as.integer(given[3]), lambda.min.ratio = as.numeric(given[4]), nfolds = as.integer(given[5]))

fit <- cv$glmnet.fit
used <- which(Matrix::rowSums(fit$beta != 0) > 0)
deviations <- sqrt(colMeans(x[, used]^2) - colMeans(x[, used])^2)
l1 <- nrow(x) * fit$lambda
objective <- deviance(fit) / 2 + l1 * Matrix::colSums(abs(fit$beta[used, ]) * deviations)
steps <- sprintf('{"l1":%.15g,"objective":%.15g,"heldOut":{"loss":%.15g,"standardError":%.15g}}',
  l1, objective, cv$cvm / 2, cv$cvsd / 2)
cat("[", paste(steps, collapse = ","), "]")
