# Rscript expected.R TABLE CASES: prints, as JSON, R's model matrix for each formula and its rows for each condition.
arguments <- commandArgs(trailingOnly = TRUE)
table <- read.csv(arguments[1], check.names = FALSE)
cases <- jsonlite::fromJSON(arguments[2])
weights <- sin(seq_len(nrow(table)))

formulas <- lapply(cases$formulas, function(text) {
  frame <- model.frame(as.formula(text), table, drop.unused.levels = TRUE)
  x <- tryCatch(suppressWarnings(model.matrix(attr(frame, "terms"), frame)), error = function(error) NULL)
  if (is.null(x)) return(NULL)
  own <- attr(x, "assign") > 0
  list(
    intercept = !all(own),
    rows = nrow(x),
    names = I(as.character(colnames(x)[own])),
    groups = I(attr(x, "assign")[own]),
    checksums = I(signif(as.vector(weights[as.integer(rownames(x))] %*% x[, own, drop = FALSE]), 10))
  )
})
conditions <- lapply(cases$conditions, function(text) {
  rows <- which(eval(str2lang(text), table) & rep(TRUE, nrow(table)))
  c(length(rows), sum(rows^2))
})
cat(jsonlite::toJSON(list(formulas = formulas, conditions = conditions), auto_unbox = TRUE, digits = NA, null = "null"), "\n")
