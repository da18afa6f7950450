# Writes expected.json: seeded data, and R's answers. Run `Rscript oracle.R` in this folder.
# Needs Debian's r-base-core, r-cran-psych, r-cran-nortest and r-cran-jsonlite.
set.seed(17)

# Eight people by three conditions by two regions, correlated and far from spherical.
cells <- expand.grid(roi = factor(1:2), condition = factor(1:3))
walks <- t(apply(matrix(rnorm(48, sd = 1:6), 8, byrow = TRUE), 1, cumsum))
wide <- round(walks + rnorm(8, sd = 4) + outer(rep(1, 8), c(0, 1, 3, 5, 6, 12)), 3)
first <- wide[, cells$roi == 1]
arm <- factor(c("x", "x", "x", "y", "y", "y", "y", "y"))
long <- data.frame(
  subject = factor(rep(1:8, 6)), arm = arm, cells[rep(1:6, each = 8), ], y = c(wide)
)

noncentrality <- function(cdf, range) {
  sapply(c(0.975, 0.025), function(share) {
    if (cdf(range[1]) < share) return(range[1])
    uniroot(function(shift) cdf(shift) - share, range, tol = 1e-10)$root
  })
}

# `epsilons` are Greenhouse and Geisser's, in the order of the terms.
terms_of <- function(formula, data, epsilons) {
  strata <- lapply(summary(aov(formula, data)), `[[`, 1)
  errors <- sum(sapply(strata, function(each) tail(each$`Sum Sq`, 1)))
  rows <- do.call(rbind, lapply(unname(strata), function(each) {
    last <- nrow(each)
    if (last == 1) return(NULL)
    effect <- each$`Sum Sq`[-last]
    data.frame(
      f = each$`F value`[-last], df1 = each$Df[-last], df2 = each$Df[last],
      p_uncorrected = each$`Pr(>F)`[-last],
      partial_eta_squared = effect / (effect + each$`Sum Sq`[last]),
      generalised_eta_squared = effect / (effect + errors)
    )
  }))
  rows$epsilon <- epsilons
  df1 <- epsilons * rows$df1
  df2 <- epsilons * rows$df2
  rows$p <- pf(rows$f, df1, df2, lower.tail = FALSE)
  shifts <- mapply(function(f, a, b) noncentrality(function(s) pf(f, a, b, s), c(0, 500)), rows$f, df1, df2)
  cbind(rows, ci_low = shifts[1, ] / (shifts[1, ] + df2), ci_high = shifts[2, ] / (shifts[2, ] + df2))
}
epsilon <- function(fit, ...) {
  stats:::sphericity(SSD(fit), ...)$GG.eps
}

one <- subset(long, roi == 1)
mauchly <- mauchly.test(lm(first ~ 1), X = ~1)
pooled <- epsilon(lm(first ~ arm), X = ~1)
paired <- pairwise.t.test(one$y, one$condition, paired = TRUE, p.adjust.method = "holm")$p.value

a <- round(rnorm(12, 0.8), 4)
b <- round(rnorm(12), 4)
ranks <- function(test) {
  list(p_exact = test$p.value, estimate = unname(test$estimate),
       ci_low = test$conf.int[1], ci_high = test$conf.int[2])
}
d <- function(test, scale) {
  t <- unname(test$statistic)
  ends <- suppressWarnings(noncentrality(function(s) pt(t, test$parameter, s), c(-20, 20)))
  as.list(setNames(scale * c(t, ends), c("cohen_d", "cohen_d_low", "cohen_d_high")))
}
icc <- function(values, form) {
  rows <- psych::ICC(values, lmer = FALSE)$results
  row <- rows[rows$type == form, ]
  list(estimate = row$ICC, ci_low = row$`lower bound`, ci_high = row$`upper bound`)
}
p <- round(runif(9)^3, 5)
skewed <- list(round(rexp(30), 3), round(rgamma(300, 6), 3))

jsonlite::write_json(list(
  version = R.version.string, wide = wide, arm = arm, a = a, b = b, p = p, skewed = skewed,
  one_way = terms_of(y ~ condition + Error(subject / condition), one, epsilon(lm(first ~ 1), X = ~1)),
  mauchly = list(mauchly_w = unname(mauchly$statistic), mauchly_p = mauchly$p.value),
  post_hoc = paired[lower.tri(paired, diag = TRUE)],
  two_way = terms_of(y ~ condition * roi + Error(subject / (condition * roi)), long, c(
    epsilon(lm(wide ~ 1), M = ~condition, X = ~1, idata = cells), 1,
    epsilon(lm(wide ~ 1), X = ~ condition + roi, idata = cells)
  )),
  mixed = terms_of(y ~ arm * condition + Error(subject / condition), one, c(1, pooled, pooled)),
  signed_rank = ranks(wilcox.test(a, b, paired = TRUE, conf.int = TRUE)),
  rank_sum = ranks(wilcox.test(a[1:7], b, conf.int = TRUE)),
  paired_d = d(t.test(a, b, paired = TRUE), sqrt(1 / 12)),
  groups_d = d(t.test(a[1:7], b, var.equal = TRUE), sqrt(1 / 7 + 1 / 12)),
  holm = p.adjust(p, "holm"), fdr = p.adjust(p, "BH"),
  retest = icc(first, "ICC2"), halves = icc(wide[, 1:2], "ICC3k"),
  lilliefors = sapply(skewed, function(x) nortest::lillie.test(x)$p.value)
), "expected.json", auto_unbox = TRUE, digits = I(10), pretty = TRUE)
