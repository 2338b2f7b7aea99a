destination: build/site

template:
  bootstrap: 5

reference:
  - title: Overview
    contents:
      - ctmcmse-package
  - title: Read and describe lists
    contents:
      - read_lists
      - list_counts
      - ctmcmse_table
      - describe_lists
      - draw_linkages
  - title: Fit a model
    contents:
      - ctmc_mse
      - loglinear_mse
      - record_errors
      - chapman_size
      - classical_sizes
      - summary.ctmcmse_fit
      - fit_methods
  - title: Choose and compare models
    contents:
      - select_model
      - selection_path
      - compare_models
      - anova.ctmcmse_fit
      - goodness_of_fit
      - stepwise
      - detect_absorbing
  - title: The size and its uncertainty
    contents:
      - average_models
      - average_methods
      - pooled_methods
      - average_model
      - size_draws
      - size_ratios
      - holdout_check
      - population_size
      - list_completeness
      - pool_sizes
      - bootstrap_size
      - size_sensitivity
  - title: Chains and simulation
    contents:
      - ctmc_model
      - generator_matrix
      - simulate.ctmc_model
      - paper_scenario
      - simulation_study
  - title: Plots and tables for reports
    contents:
      - size_table
      - methods_text
      - plot_fit
      - plot_results
      - tidiers
      - summary_frames
      - reexports
  - title: Data
    contents:
      - stroke
      - drug_use

articles:
  - title: Analyses
    navbar: ~
    contents:
      - ctmcmse
      - stroke
      - drug-use
      - rcapture
      - processes
      - heterogeneity
      - covariates
      - strata
      - linkage
  - title: Evidence and methods
    navbar: Evidence and methods
    contents:
      - trust
      - simulation
      - methods
