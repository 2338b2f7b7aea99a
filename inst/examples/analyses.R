# The two analyses of Schaller, Titman and McCrea (2026), and the average that we recommend.

library(ctmcmse)

cat("== First strokes in north-west England, with a death register ==\n\n")
best <- select_model(ctmc_mse(count ~ ., stroke, absorbing = "death"), threshold = 2)
print(summary(best))
cat("\n")
print(average_models(best, seed = 1))

cat("\n== Drug use in the City of London, where treatment comes before leaving it ==\n\n")
print(summary(ctmc_mse(count ~ . + justice:left, drug_use, ordered = c("treatment", "left"))))
