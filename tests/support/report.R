# Works out a report's numbers from its runs.csv alone. Usage: report.R RUNS REFERENCE FOLDER
arguments <- commandArgs(trailingOnly = TRUE)
runs <- read.csv(arguments[1], na.strings = "", check.names = FALSE)
reference <- arguments[2]
save_as <- function(table, name) write.csv(table, file.path(arguments[3], name), row.names = FALSE)
stack <- function(items, make) do.call(rbind, lapply(items, make))

names(runs)[names(runs) == "function"] <- "problem"
runs$reached <- runs$reached_target == "True"
runs$larger <- runs$maximize == "True"
runs$kind <- ifelse(runs$status != "ok", "failed", ifelse(runs$feasible == "True", "good", "infeasible"))
runs$result <- ifelse(is.na(runs$error), ifelse(runs$larger, -runs$best, runs$best), runs$error)
runs$result[runs$kind == "infeasible"] <- runs$violation[runs$kind == "infeasible"]
runs$result[runs$kind == "failed"] <- 0
problems <- unique(runs$problem)
algorithms <- unique(runs$algorithm)
rivals <- setdiff(algorithms, reference)
cell <- function(problem, algorithm) runs[runs$problem == problem & runs$algorithm == algorithm, ]

# Sorts by several keys at once, the first of which counts most.
places <- function(...) {
  rank(Reduce(function(total, key) total * 1000 + rank(signif(key, 11), ties.method = "min"), list(...), 0))
}
run_places <- function(some) {
  group <- ifelse(some$reached, 0, match(some$kind, c("good", "infeasible", "failed")))
  places(group, ifelse(some$reached, some$evaluations, some$result))
}

cells <- stack(problems, function(problem) stack(algorithms, function(algorithm) {
  own <- cell(problem, algorithm)
  if (nrow(own) == 0) return(NULL)
  good <- own[own$kind == "good", ]
  counted <- own[own$kind == intersect(c("good", "infeasible", "failed"), own$kind)[1], ]
  of <- function(statistic, values) if (length(values)) statistic(values) else NA
  time <- sum(own$evaluations, na.rm = TRUE) / sum(own$reached)
  data.frame(
    problem, algorithm, runs = nrow(own), good = nrow(good), successes = sum(own$reached), time,
    failed = sum(own$kind == "failed"), infeasible = sum(own$kind == "infeasible"),
    best = of(if (own$larger[1]) max else min, good$best), mean = of(mean, good$best),
    std = of(sd, good$best), median = of(median, good$best),
    best_error = of(min, good$error), worst_error = of(max, good$error),
    median_error = of(median, good$error), mean_error = of(mean, good$error),
    std_error = of(sd, good$error), mean_result = mean(counted$result),
    measure = if (any(own$reached)) time else mean(counted$result)
  )
}))
cells$group <- places(-cells$good / cells$runs, cells$failed / cells$runs, 1 - sign(cells$successes))
cells$rank <- ave(places(cells$group, cells$measure), cells$problem, FUN = rank)
save_as(cells, "cells.csv")

verdict <- function(p, ahead) {
  ifelse(is.na(p), "not applicable", ifelse(p >= 0.05, "same", ifelse(ahead, "better", "worse")))
}
judged <- function(tests, ahead) {
  tests$p_holm <- p.adjust(tests$p, "holm")
  cbind(tests, verdict = verdict(tests$p, ahead), verdict_holm = verdict(tests$p_holm, ahead))
}
two_samples <- function(problem, first, second) {
  both <- rbind(cell(problem, first), cell(problem, second))
  split(run_places(both), factor(both$algorithm, c(first, second)))
}
a12 <- function(x, y) mean(outer(x, y, "<") + outer(x, y, "==") / 2)

tests <- stack(problems, function(problem) stack(rivals, function(algorithm) {
  samples <- two_samples(problem, reference, algorithm)
  x <- samples[[1]]
  y <- samples[[2]]
  if (length(y) == 0) return(data.frame(problem, algorithm, p = NA, a12 = NA))
  if (length(unique(c(x, y))) == 1) {
    p <- 1
  } else if (length(y) >= 10) {
    p <- wilcox.test(x, y, exact = FALSE)$p.value
  } else if (!anyDuplicated(c(x, y))) {
    p <- wilcox.test(x, y, exact = TRUE)$p.value
  } else {  # R has no exact test with ties, so this goes through every way to deal the runs.
    sums <- colSums(combn(c(x, y), length(y)))
    p <- min(1, 2 * min(mean(sums <= sum(y)), mean(sums >= sum(y))))
  }
  data.frame(problem, algorithm, p, a12 = a12(x, y))
}))
save_as(judged(tests, tests$a12 > 0.5), "tests.csv")

signed <- stack(rivals, function(algorithm) {
  both <- merge(cells[cells$algorithm == reference, ], cells[cells$algorithm == algorithm, ], by = "problem")
  lead <- ifelse(both$group.x == both$group.y, both$measure.y - both$measure.x, 1e99 * sign(both$group.y - both$group.x))
  untied <- signif(lead[abs(lead) > 1e-11], 11)
  ranks <- rank(abs(untied))
  plus <- sum(ranks[untied > 0])
  if (anyDuplicated(ranks)) {
    sums <- as.matrix(expand.grid(rep(list(0:1), length(ranks)))) %*% ranks
    p <- min(1, 2 * min(mean(sums <= plus), mean(sums >= plus)))
  } else {
    p <- wilcox.test(untied, exact = TRUE)$p.value
  }
  data.frame(algorithm, problems = nrow(both), ties = nrow(both) - length(ranks), plus, minus = sum(ranks) - plus, p)
})
save_as(judged(signed, signed$plus > signed$minus), "signed.csv")

ranks <- na.omit(tapply(cells$rank, list(cells$problem, cells$algorithm), identity))
means <- sort(colMeans(ranks))
k <- length(means)
standard_error <- sqrt(k * (k + 1) / (6 * nrow(ranks)))
save_as(data.frame(
  algorithm = names(means), mean = means, problems = nrow(ranks), p = friedman.test(ranks)$p.value,
  critical = qtukey(0.95, k, Inf) / sqrt(2) * standard_error
), "ranking.csv")
pairs <- data.frame(ahead = combn(names(means), 2)[1, ], behind = combn(names(means), 2)[2, ])
pairs$difference <- means[pairs$behind] - means[pairs$ahead]
z <- pairs$difference / standard_error
pairs$nemenyi <- ptukey(z * sqrt(2), k, Inf, lower.tail = FALSE)
pairs$holm <- p.adjust(2 * pnorm(-z), "holm")
save_as(pairs, "pairs.csv")

# The ablation: the second algorithm is the first without its strategy. The variance of a sample's
# rank sum is that of a draw without replacement.
parts <- stack(problems, function(problem) {
  samples <- two_samples(problem, algorithms[1], algorithms[2])
  m <- length(samples[[1]])
  n <- length(samples[[2]])
  data.frame(a12 = a12(samples[[1]], samples[[2]]), variance = var(unlist(samples)) / (m * n * (m + n)), step = 1 / (m * n))
})
effect <- mean(parts$a12)
spread <- sqrt(sum(parts$variance)) / nrow(parts)
half_step <- max(parts$step) / 2 / nrow(parts)
excess <- function(a) abs(effect - a) - (qnorm(0.975) * spread + half_step) * sqrt(4 * a * (1 - a))
p <- 2 * pnorm(-(abs(effect - 0.5) - half_step) / spread)
save_as(judged(data.frame(
  a12 = effect, p,
  low = uniroot(excess, c(0, effect), tol = 1e-12)$root, high = uniroot(excess, c(effect, 1), tol = 1e-12)$root
), effect > 0.5), "ablation.csv")
