"""The paper's method: choose the candidate whose q-grams add most diversity. It knows nothing of fuzzing."""
