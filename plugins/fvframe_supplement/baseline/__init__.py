"""Makes a ten-year baseline from CBO's tables: `fvframe import baseline`."""
