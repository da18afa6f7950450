# This is klee2022, together with other answers to those of its `decisions` that a setting can
# express. It is not part of the default build. docs/variants.md explains the results.
extends: klee2022

variants:
  # The authors adjusted ERP peaks by eye. This prefers a peak near the middle of its window, as a
  # person tends to do, where klee2022 takes the highest.
  measures.erp.edge_weight: [0.5]
  # The authors reviewed alpha peaks by eye. klee2022 asks for 15 % above the 1/f trend.
  measures.iaf.min_prominence: [0.05, 0.3]
  # The paper does not give the order of the filter before PCA/RDA/KDE. klee2022 has BciPy's 2, and
  # 4 is the order of the paper's other filter.
  epochs.bcipy.filter.order: [4]
  # The paper says only that there were ten folds. klee2022 follows the authors' program, which does
  # not shuffle.
  validation.as_published.shuffle: [true]
