# A (1+1) evolution strategy as a program of its own. docs/any-language.md has the protocol.
#   mkoa 'algorithm="exec:Rscript search.R",de'
input <- file("stdin", "r")
numbers <- function() scan(input, nlines = 1, quiet = TRUE)

evaluate <- function(x) {
  cat(sprintf("%.17g", x), "\n")
  flush(stdout())
  value <- numbers()
  if (length(value) == 0) quit() # The budget is spent.
  value
}

task <- numbers() # The dimension, the budget and the seed.
low <- numbers()
high <- numbers()
set.seed(task[3])

best <- runif(task[1], low, high)
least <- evaluate(best)
step <- 0.2
for (used in seq_len(task[2] - 1)) {
  trial <- pmin(pmax(best + step * (high - low) * rnorm(task[1]), low), high)
  value <- evaluate(trial)
  step <- min(1, step * if (value < least) 1.5 else 0.9)
  if (value <= least) {
    best <- trial
    least <- value
  }
}
