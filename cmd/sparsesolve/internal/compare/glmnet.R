# Times cv.glmnet on one table, for `sparsesolve compare`.
#
#     glmnet.R glmnet            prints why glmnet cannot be loaded, or nothing
#     glmnet.R glmnet FOLDER     prints its figures as JSON
#
# FOLDER has task.json, A.mtx, b.txt, and part.txt, which splits the rows. Each part
# is predicted by the model that five-fold cross-validation chooses on the others.

folder <- commandArgs(trailingOnly = TRUE)[2]
if (!requireNamespace("glmnet", quietly = TRUE)) {
  cat("R has no package glmnet\n")
  quit()
}
if (is.na(folder)) quit()

task <- readLines(file.path(folder, "task.json"), warn = FALSE)
setting <- function(name) as.numeric(sub(paste0('.*"', name, '":([^,}]*).*'), "\\1", task))
column <- function(name) scan(file.path(folder, name), quiet = TRUE)

a <- methods::as(Matrix::readMM(file.path(folder, "A.mtx")), "CsparseMatrix")
if (Matrix::nnzero(a) > 0.25 * nrow(a) * ncol(a)) a <- as.matrix(a)
b <- column("b.txt")
part <- column("part.txt")

run <- function() {
  set.seed(1)
  figures <- c(seconds = 0, error = 0)
  for (held in split(seq_along(b), part)) {
    training <- a[-held, , drop = FALSE]
    start <- Sys.time()
    model <- glmnet::cv.glmnet(training, b[-held], nfolds = 5)
    seconds <- as.numeric(Sys.time() - start, units = "secs")
    miss <- predict(model, a[held, , drop = FALSE], s = "lambda.min") - b[held]
    figures <- figures + c(seconds, sum(miss^2) / length(b))
  }
  figures
}

# R loads a function at its first call, which is no part of a fit.
warm <- glmnet::cv.glmnet(diag(30) + 1:30, sin(1:30), nfolds = 5)
runs <- NULL
while (NROW(runs) < setting("runs") && sum(runs[, "seconds"]) < setting("patience")) {
  runs <- rbind(runs, run())
}
best <- runs[which.min(runs[, "seconds"]), ]
cat(sprintf('{"seconds": %.9g, "error": %.17g}\n', best[["seconds"]], best[["error"]]))
