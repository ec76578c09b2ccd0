"""What a kind of study consists of, and the parts that several kinds share."""
