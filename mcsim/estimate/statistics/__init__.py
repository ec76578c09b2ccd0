"""General statistics: intervals, likelihoods, and means of batched or weighted samples."""
